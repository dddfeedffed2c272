"""Generated blocks and relays, and the integrator that judges them, which owes nothing to the product."""

import numpy as np
import pytest

from benchmarks.verdicts.draft import Draft
from benchmarks.verdicts.families import load_case
from benchmarks.verdicts.replay import replay
from benchmarks.verdicts.running import run_case

SHAFTS = {"a": "u - sign(a) - 3*sign(a - b)", "b": "3*sign(a - b) - sign(b)"}


@pytest.mark.parametrize(
    ("dynamics", "start", "ramp", "end"),
    [
        pytest.param({"x": "v", "v": "u - sign(v)"}, [0, 1], [0.5, 0.5], [1, 0], id="stops at t = 2"),
        pytest.param({"x": "v", "v": "u - sign(v)"}, [0, 0], [0, 4], [4.5, 4.5], id="breaks away at t = 1"),
        pytest.param({"v": "u - where(v < 0, -2, 1)"}, [4], [-3, -3], [-3], id="reverses at t = 1"),
        pytest.param({"x": "u - 2*step(x - t)"}, [1], [2, 2], [4], id="meets a moving surface at t = 1"),
        pytest.param(SHAFTS, [0, 0], [0, 4], [1, 1], id="three dependent surfaces hold until t = 2"),
    ],
)
def test_the_judge_follows_cases_with_closed_forms(dynamics, start, ramp, end):
    draft = Draft("", (4, 4), dynamics, {"u": (-5, 5)}, dict(zip(dynamics, map(float, start), strict=True)))
    path = replay(draft, np.array([0.0, 4.0]), np.array(ramp, float)[:, None])
    assert path.states[:, -1] == pytest.approx(end, abs=1e-10)


@pytest.mark.parametrize("seed", [0, 3, 9, 14, 21, 36])
def test_a_generated_problem_with_friction_gets_its_answer(seed):
    verdict = run_case(load_case("friction", seed))
    assert verdict.is_clean, verdict.remark
