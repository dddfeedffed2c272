"""Problems with tables, against closed forms and linear programmes."""

import math

import numpy as np
import pytest

import workbench
from benchmarks.verdicts.families import load_case
from benchmarks.verdicts.running import run_case
from workbench.problem.control import Control
from workbench.verification.gap import gap_of

TWO_GAINS = (
    "horizon: 3\nmeasured: {gain: {rows: [[0, 1], [1, 2]], between: steps}}\ndynamics: {x: gain(x)*u}\n"
    "controls: {u: free}\nstart: {x: 0}\nend: {x: 2}\ncost: {running: u^2}"
)


def solved(problem, **options):
    result = workbench.solve(problem, **options)
    assert result.status == "solved", result.message
    return result


@pytest.mark.filterwarnings("ignore::workbench.InputWarning")
@pytest.mark.parametrize("seed", [0, 2, 5, 7, 1101, 1170])
def test_storage_on_stepped_prices(seed):
    verdict = run_case(load_case("storage", seed))
    assert verdict.is_clean, verdict.remark


def test_more_rows_than_the_default_limit_on_cells(stated):
    """A load that is free to wait is bought in the cheapest hours."""
    prices = np.random.default_rng(0).uniform(1, 2, 4200).round(6)
    rows = np.column_stack([np.arange(len(prices)), prices]).tolist()
    text = f"horizon: {len(prices)}\nmeasured: {{price: {{rows: {rows}, between: steps}}}}\ndynamics: {{E: P}}\n"
    text += "controls: {P: [0, 1]}\nstart: {E: 0}\nend: {E: 100}\ncost: {running: price(t)*P}"
    result = solved(stated(text))
    assert result.cost == pytest.approx(np.sort(prices)[:100].sum(), rel=1e-5)
    assert result.gap_is_bound


def test_a_stepped_limit_of_the_position_is_held_at_its_edge(stated):
    """Full power to √(102), full braking to 2 at 100 m, and then 50 s at that speed."""
    result = solved(
        stated(
            "horizon: [10, 300]\nmeasured: {limit: {rows: [[0, 20], [100, 2]], between: steps}}\n"
            "dynamics: {s: v, v: a}\ncontrols: {a: [-1, 1]}\nstart: {s: 0, v: 0}\nend: {s: 200}\n"
            "cost: {final: T}\nconstraints: ['v <= limit(s)']"
        )
    )
    assert result.cost == pytest.approx(2 * math.sqrt(102) - 2 + 50, rel=1e-5)


def test_a_jump_in_the_dynamics_at_a_position(stated):
    """Snell's law for one axis: with gains of 1 and 2 on a metre each, the least effort is (1 + 1/2)²/T."""
    result = solved(stated(TWO_GAINS))
    assert result.cost == pytest.approx(0.75, rel=1e-5)


def test_the_gap_sees_that_a_jump_is_passed_at_the_wrong_time(stated):
    """Half the time on each metre obeys the costates' equation on both, but not their jump."""
    problem = stated(TWO_GAINS)
    control = Control(("u",), np.array([0, 1.5, 1.5, 3]), np.array([[2 / 3], [2 / 3], [1 / 3], [1 / 3]]))
    assert gap_of(problem, control, 1e-5).value > (5 / 6 - 0.75) / 2


def test_a_jump_in_time_under_a_free_horizon(stated):
    """Power doubles after 1 s, so 5 units take 3 s."""
    result = solved(
        stated(
            "horizon: [0.5, 10]\nmeasured: {most: {rows: [[0, 1], [1, 2]], between: steps}}\n"
            "dynamics: {E: most(t)*u}\ncontrols: {u: [0, 1]}\nstart: {E: 0}\nend: {E: 5}\ncost: {final: T}"
        )
    )
    assert result.cost == pytest.approx(3, rel=1e-5)


def test_a_noisy_profile_of_a_state(stated):
    """With x' = gain(x)·u the least effort is (∫dx/gain)²/T, which is a sum of logarithms for lines."""
    places = np.linspace(0, 1, 201)
    gains = (2 + np.sin(6 * places) + np.random.default_rng(0).normal(0, 0.01, len(places))).round(5)
    length = (np.diff(places) * np.diff(np.log(gains)) / np.diff(gains)).sum()
    text = f"horizon: 2\nmeasured: {{gain: {np.column_stack([places, gains]).tolist()}}}\ndynamics: {{x: gain(x)*u}}\n"
    result = solved(stated(text + "controls: {u: free}\nstart: {x: 0}\nend: {x: 1}\ncost: {running: u^2}"))
    assert result.cost == pytest.approx(length**2 / 2, rel=1e-4)


def test_a_noisy_speed_limit_along_a_track(stated):
    """The fastest profile is the lower of a forward pass at full power and a backward one at full braking."""
    places = np.linspace(0, 300, 121)
    limits = (12 + 5 * np.cos(places / 25) + np.random.default_rng(1).normal(0, 0.1, len(places))).round(3)
    fine = np.linspace(0, 300, 120_001)
    squares, gain = np.interp(fine, places, limits) ** 2, 2 * fine
    squares[0] = 10.0**2
    squares = np.minimum(np.minimum.accumulate(squares - gain) + gain, squares)
    squares = np.minimum.accumulate((squares + 2 * gain)[::-1])[::-1] - 2 * gain
    text = f"horizon: [10, 100]\nmeasured: {{top: {np.column_stack([places, limits]).tolist()}}}\n"
    text += "dynamics: {s: v, v: a}\ncontrols: {a: [-2, 1]}\nstart: {s: 0, v: 10}\nend: {s: 300}\n"
    result = solved(stated(text + "cost: {final: T}\nconstraints: ['v <= top(s)']"))
    assert result.cost == pytest.approx(np.trapezoid(squares**-0.5, fine), rel=1e-4)


def test_many_rows_are_not_refined_again_for_each_new_jump(stated):
    hours = np.arange(600)
    rows = np.column_stack([hours, 70 + 20 * np.sin(hours / 4) + np.random.default_rng(0).normal(0, 8, 600)]).tolist()
    text = f"horizon: 600\nmeasured: {{price: {{rows: {rows}, between: steps}}}}\nstart: {{E: 0}}\n"
    text += "dynamics: {E: 0.9*buy - sell - 1e-4*E}\ncontrols: {buy: [0, 50], sell: [0, 40]}\n"
    text += "cost: {running: price(t)*(buy - sell)}\nconstraints: [0 <= E <= 300]"
    assert solved(stated(text)).trace["mesh"].max() <= 2
