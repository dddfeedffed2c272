"""What is claimed of times, on timings that are given or drawn."""

import math

import numpy as np
import pytest
from scipy import stats

from comparison.given import run, study_of
from workbench.experiments.comparison import tables
from workbench.experiments.comparison.speed import mean_ratio, time_ratio
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import MOST_SOLVES, Timings


def timed(solver, rounds, problem="train", heat="one"):
    return run(solver, problem, tags=Timings(heat, np.reshape(rounds, (len(rounds), -1)).tolist(), {}).tags())


def drawn_ratios(factor, solves, races=400):
    """A load that drifts for both, noise for each solve, and now and then one that is held up."""
    random = np.random.default_rng(0)
    load = np.exp(random.normal(0, 0.3, (races, 1, 5, 1)))
    noise = np.exp(random.normal(0, 0.08, shape := (races, 2, 5, solves))) * np.where(random.random(shape) < 0.03, 3, 1)
    return [time_ratio(timed("b", factor * b), timed("a", a)) for a, b in 0.02 * load * noise]


@pytest.mark.parametrize("solves", [1, 6])
def test_twins_are_seldom_told_apart_and_intervals_cover_the_truth(solves):
    ratios = drawn_ratios(1.0, solves)
    assert np.mean([ratio.is_evident for ratio in ratios]) < 0.03
    assert 0.92 < np.mean([low < 1 < high for low, high in (ratio.interval for ratio in ratios)]) < 0.99
    means = (mean_ratio(ratios[first : first + 4]).interval for first in range(0, len(ratios), 4))
    assert 0.9 <= np.mean([low < 1 < high for low, high in means]) < 1


def test_a_fifth_more_time_is_found_through_the_same_noise():
    assert np.mean([ratio.is_evident and ratio.value > 1 for ratio in drawn_ratios(1.2, 6, 100)]) > 0.95


def test_a_row_has_students_interval_of_five_timings():
    base, mine = np.array([1.0, 2.0, 1.5, 1.1, 3.0]), np.array([1.5, 3.2, 2.1, 1.7, 4.4])
    study = study_of(timed("mdm", base), timed("mine", mine))
    row = tables.frame(study).iloc[1]
    interval = np.exp(stats.ttest_rel(np.log(mine), np.log(base)).confidence_interval())
    assert [row.time_ratio_low, row.time_ratio_high] == pytest.approx(interval)
    assert (row["rank"], row.outcome, row.repeats, row.seconds) == (2, "worse", 5, 2.1)
    assert row.against_baseline == "1.50× slower ({:.2f} to {:.2f})".format(*interval)
    assert not study.cautions()


def test_timings_that_did_not_take_turns_count_as_one_each():
    study = study_of(timed("mdm", [1.0] * 5), timed("mine", [2.0] * 5, heat="another"))
    table = tables.frame(study)
    assert table["rank"].tolist() == [1, 1] and table.outcome[1] == "level" and math.isnan(table.time_ratio_low[1])
    assert "repeats=5" in study.cautions()[0]


def test_one_timing_a_job_names_no_winner_even_if_all_lean_one_way():
    study = study_of(*(run(s, problem, seconds=t) for problem in "abcdef" for s, t in (("mdm", 0.13), ("twin", 0.1))))
    assert [score.first for score in study.scores] == [6, 6]
    assert tables.finding(study.scores[1]).endswith("(on 6), one timing a job cannot tell the times apart.")
    assert "0.77 (may be noise)" in tables.scores_table(study).rows[1]


@pytest.mark.parametrize(("slow", "is_evident"), [((0.1, 0.1), False), ((0.1, 2.0), True), ((0.002, 0.3), False)])
def test_a_mean_of_single_timings_counts_if_it_is_large_and_one_problem_is_beyond_doubt(slow, is_evident):
    assert mean_ratio([time_ratio(run(seconds=each), run(seconds=0.01)) for each in slow]).is_evident == is_evident


def test_a_run_that_the_clock_ended_has_no_time_ratio():
    study = study_of(run(), run("mine", seconds=9, tags={schema.MESSAGE: "Stopped at stop.max_seconds=9."}))
    assert tables.frame(study).time_ratio.isna().all() and "stop.max_seconds ended 1" in study.cautions()[0]


@pytest.mark.parametrize("text", ["", "[]", '{"heat": 1, "rounds": [[1], [0]], "pace": {}}', '{"rounds": 3}'])
def test_a_damaged_tag_is_no_timing(text):
    assert Timings.of({schema.TIMINGS: text}) is None


def test_the_most_timings_fit_into_a_tag():
    timings = Timings("a" * 12, [[0.0001234567] * 2] * (MOST_SOLVES // 2), dict.fromkeys(range(10000, 10024), 1 / 7000))
    assert len(timings.tags()[schema.TIMINGS]) < 5000
