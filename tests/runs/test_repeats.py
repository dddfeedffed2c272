"""`repeats=N`. No test here rests on how long anything takes."""

from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import workbench
from runs.driving import BARE, TROUBLESOME, logged
from workbench.descent.status import Status
from workbench.experiments.sweeping import repeats
from workbench.experiments.sweeping.heat import Rival, time_in_turn
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.timings import Timings
from workbench.solving import plan

SWEEP = ["run", "-m", "mass.yaml", "out=s", "resume=true", "plots=false"]


def stored():
    return {job.name: Timings.of(Provenance.read(job).tags) for job in Path("s").glob("[!.]*/")}


def heat_of(seconds, rounds, status=lambda calls: Status.SOLVED):
    """The order of the solves and the timings, where the solves of each rival report these `seconds`."""
    calls = []

    def solve(plan):
        calls.append(seed := plan.configuration.settings.seed)
        return SimpleNamespace(status=status(calls), message="", seconds=seconds[seed], _trace=[{"seconds": 0.001}])

    rivals = [Rival(str(seed), plan("train", seed=seed), "solved") for seed in range(len(seconds))]
    return calls, time_in_turn(rivals, rounds, solve)


def test_rivals_are_warmed_up_and_then_take_turns():
    calls, (first, second) = heat_of([2.0, 3.0], 3)
    assert calls == [0, 1, 0, 1, 1, 0, 0, 1]
    assert (first.rounds, second.rounds, first.heat) == ([[2.0]] * 3, [[3.0]] * 3, second.heat)


def test_a_round_has_several_solves_of_short_jobs_but_one_of_a_long_one():
    _, found = heat_of([0.01, 0.1, 5.0], 2)
    assert [list(map(len, timings.rounds)) for timings in found] == [[6, 6], [6, 6], [1, 1]]


def test_a_rival_that_ends_otherwise_drops_out(caplog):
    calls, found = heat_of([2.0, 3.0], 3, lambda calls: Status.FAILED if len(calls) == 5 else Status.SOLVED)
    assert found[1] is None and len(found[0].rounds) == 3 and calls.count(1) == 3
    assert "1 keeps its one timing" in caplog.text


def test_timings_reach_the_folders_the_store_and_the_comparison(cli, store):
    assert cli(*SWEEP, "seed=1").status == 0
    assert cli(*SWEEP, "seed=1,2", "repeats=2").status == 0
    folders = stored()
    in_store = [timings for run in logged() if (timings := Timings.of(run.data.tags))]
    assert sorted(in_store) == sorted(folders.values()) and len({timings.heat for timings in in_store}) == 1
    assert "Timing" not in cli(*SWEEP, "seed=1,2", "repeats=2").err

    table = workbench.compare(out="c").set_index("solver")
    assert table.repeats.tolist() == [2, 2] and sorted(table.seconds) == sorted(each.median for each in in_store)
    assert table.time_ratio_low["seed=2"] <= table.time_ratio["seed=2"] <= table.time_ratio_high["seed=2"]
    first = pd.read_csv("c/convergence.csv").query("solver == 'seed=2'").iloc[0]
    assert first.seconds == pytest.approx(folders["seed=2"].pace[0])


def test_an_interrupted_timing_loses_no_result_and_is_resumed(cli, monkeypatch):
    command = [*SWEEP, *TROUBLESOME, "line_search.trouble=none,raise,decline", "repeats=2", "tracking=none"]
    with monkeypatch.context() as patch:
        patch.setattr(repeats, "run_until_requested", lambda *_: SimpleNamespace(status=Status.INTERRUPTED))
        status, out, _ = cli(*command)
    assert status == 1 and "1 solved" in out and "resume=true" in out and not any(stored().values())
    status, _, err = cli(*command)
    assert status == 0 and "0 of 3 jobs" in err
    assert [job for job, timings in stored().items() if timings] == ["line_search.trouble=none"]


def test_compare_times_logged_runs_but_not_those_of_other_code(store, caplog):
    *_, edited = (workbench.log_result(workbench.solve("mass.yaml", seed=seed), plots=False) for seed in range(3))
    store.client.set_tag(edited, schema.SOURCE + "direction", "0123456789")
    table = workbench.compare(repeats=2).set_index("run_id")
    assert table.repeats[edited] == 1 and table.repeats.drop(edited).tolist() == [2, 2]
    assert table.time_ratio_low.notna().sum() == 1 and "other code than today's" in caplog.text
    assert not any(schema.TIMINGS in run.data.tags for run in logged())
    with pytest.raises(workbench.InputError, match="repeats must be from 1"):
        workbench.compare(repeats=2.5)


@pytest.mark.parametrize("words", ["repeats=3", "-m repeats=0", "-m repeats=2.5", "-m repeats=2,3", "-m repeats=1e6"])
def test_repeats_that_cannot_be_used_are_refused_before_anything_runs(cli, words):
    status, _, err = cli("run", "mass.yaml", *words.split(), *BARE)
    assert status == 2 and "repeats" in err and not Path("runs").exists()
