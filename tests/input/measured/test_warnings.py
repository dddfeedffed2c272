import warnings

import pytest

import workbench
from workbench import InputWarning

pytestmark = pytest.mark.filterwarnings("error::workbench.InputWarning")

STEPS = "price: {file: p.csv, between: steps}"
DATED = "price: {file: p.csv, unit: h, between: steps}"


def hourly(hours, form="{}"):
    return "".join(f"{form.format(hour)},{hour % 3}\n" for hour in hours)


DAY = hourly(range(24), "2025-01-06 {:02}:00")
GAPPED = hourly([*range(10), *range(16, 24)])


@pytest.mark.parametrize(
    ("entry", "content", "cost", "horizon"),
    [
        (DATED, DAY, "price(t)", 24),
        (DATED, DAY, "price(t/60)", 24 * 60),
        (DATED, DAY, "price(min(t, 24)) + price(x) + price(99)", 48),
        (DATED, DAY, "price(t)", "[12, null]"),
        (STEPS, GAPPED, "price(t)", 9),
        (STEPS, hourly([0, 7, 22, 31, 46]), "price(t)", 99),
        ("price: {rows: [[0, 0], [7, 1]], between: steps}", "", "price(t)", 24),
        ("price: p.csv", hourly(sorted([*range(24), *(k + 0.999 for k in range(24))])), "price(t)", 23.5),
    ],
)
def test_a_table_that_covers_the_horizon_is_taken_silently(problem_with, entry, content, cost, horizon):
    problem_with(entry, content, cost, horizon)


@pytest.mark.parametrize(
    ("entry", "content", "cost", "horizon", "message"),
    [
        (DATED, DAY, "price(t)", 25, r"'price' ends at 24 \(2025-01-07 00:00\), and may be read up to 25 "),
        (DATED, DAY, "price(t + 2)", "[12, 23]", "read up to 25"),
        ("price: p.csv", hourly(range(24)), "price(t)", 24, "ends at 23,"),
        ("price: [[0, 0], [7, 1]]", "", "price(t)", 24, "ends at 7,"),
        (STEPS, hourly(range(4)), "price(t)", 24, "ends at 4,"),
        (STEPS, GAPPED, "price(t)", 24, "no rows between 9 and 16"),
        (DATED.replace("}", ", origin: 2025-01-05 23:00}"), DAY, "price(t)", 24, "begins at 1 "),
    ],
)
def test_a_table_that_falls_short_is_warned_of(problem_with, entry, content, cost, horizon, message):
    with pytest.warns(InputWarning, match=message) as caught:
        problem_with(entry, content, cost, horizon)
    assert [warning.filename.endswith("conftest.py") for warning in caught] == [True]


def test_tables_that_begin_apart_are_aligned_by_an_origin(problem_with):
    entries = DATED + "\nsun: {rows: [[2025-01-06 06:00, 0], [2025-01-06 18:00, 1]], unit: h}"
    with pytest.warns(InputWarning, match="'price' .* 2025-01-06 00:00, and 'sun' from 2025-01-06 06:00.* origin"):
        problem_with(entries, DAY, "price(t)*sun(t)", 12)
    aligned = problem_with(entries.replace("}", ", origin: 2025-01-06 06:00}"), DAY, "price(t)*sun(t)", 12)
    assert [table.function.arguments[0] for table in aligned._tables.values()] == [-6, 0]


def test_a_run_warns_once_and_repeats_without_its_files(cli, here, store):
    warnings.simplefilter("always", InputWarning)
    (here / "p.csv").write_text(DAY)
    (here / "eta.csv").write_text(",0,5,9\n0,1,2,2\n9,2,3,5")
    (here / "heat.yaml").write_text(
        "horizon: 2\nmeasured:\n  price: {file: p.csv, unit: d, between: smooth, zone: Asia/Tokyo}\n  eta: eta.csv\n"
        "dynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 1}\nend: {x: 2}\ncost:\n  running: u^2*eta(x, 1) + price(t)"
    )
    ran = cli("run", "heat.yaml", "out=first", "plots=false")
    assert (ran.status, ran.err.count("Warning: The table 'price' ends at"), "InputWarning" in ran.err) == (0, 1, False)
    for name in ("p.csv", "eta.csv", "heat.yaml"):
        (here / name).unlink()
    assert cli("verify", "first/problem.yaml", "first/control.csv").status == 0
    repeated = cli("repeat", "first", "out=second", "plots=false")
    assert (repeated.status, "Warning" in repeated.err) == (0, False)
    first, second = map(workbench.load_result, ("first", "second"))
    assert (second.cost, second.problem.files) == (first.cost, first.problem.files)
    assert str(second.problem._tables["price"].calendar.origin.tzinfo) == "Asia/Tokyo"
