"""Workbooks, and data in Python."""

import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stated import value_at
from workbench import InputError, define_problem, measured, symbols

t, x, y = symbols("t x y")


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return write


@pytest.mark.parametrize(
    "rows",
    [
        [["Prices"], [], ["at", "price\n[EUR]"], [datetime(2025, 1, 1, 23, 15), 0.1], [datetime(2025, 1, 2), 2]],
        [["day", "time", "p"], [date(2025, 1, 1), time(23, 15), 0.1], [date(2025, 1, 1), timedelta(days=1), 2]],
        [[None, "01.01.2025 23:15", "0,1"], [None, "02.01.2025 00:00", "2"]],
    ],
)
def test_a_workbook_with_dates(table, workbook, rows):
    curve = table(workbook(notes=[["Read me", 1]], data=rows), "unit: min").function
    assert (curve.arguments.tolist(), curve.values.tolist()) == ([0, 45], [0.1, 2])


def test_one_of_several_sheets_is_chosen_by_name(table, workbook):
    content = workbook(grid=[["v/F", 0, 1], [0, 1, 2], [5, 3, 4]], bad=[[0, 1], [], [1, "#N/A"], [2, 3]])
    with pytest.raises(InputError, match=r"several sheets with numbers: grid, bad.* 'sheet: grid'"):
        table(content)
    assert table(content, "sheet: grid").function.values.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match="sheet 'bad', line 3: In column 2, '#N/A'"):
        table(content, "sheet: bad")
    with pytest.raises(InputError, match="Did you mean 'grid'"):
        table(content, "sheet: gird")


def test_a_workbook_that_cannot_be_read(table, workbook, monkeypatch, tmp_path):
    content = workbook(data=[[0, 1], [1, 2]])
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.writestr("p.csv", "0,1\n1,2")
    for damaged in (content[:-99], b"\xd0\xcf\x11\xe0 an old one", (tmp_path / "p.zip").read_bytes()):
        with pytest.raises(InputError, match=r"save it as \.xlsx"):
            table(damaged)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"pip install 'quasidiff-workbench\[xlsx\]'"):
        table(content)


def stated(formula, horizon=1):
    return define_problem(horizon=horizon, dynamics={x: 1, y: 1}, start={x: 0, y: 0}, running_cost=formula)


NIGHT = pd.date_range("2025-10-26 01:00", periods=4, freq="h", tz="Europe/Berlin")
PRICES = pd.Series([1.0, 2, 4, 8], NIGHT)
WINTER = PRICES.set_axis(pd.date_range("2025-01-01", periods=4, freq="h"))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (PRICES, {}),
        (PRICES[::-1], {}),
        (PRICES.tz_localize(None), {"zone": "Europe/Berlin"}),
        (PRICES.to_frame("EUR"), {}),
        (pd.DataFrame({"load": 0, "price": PRICES}), {}),
        (pd.DataFrame({"load": 0, "EUR": PRICES}), {"columns": ("index", "EUR")}),
        (PRICES.rename("EUR").reset_index(), {}),
        (WINTER.to_period(), {}),
        (WINTER.set_axis(WINTER.index - WINTER.index[0]), {}),
        (WINTER.index.to_numpy("datetime64[ns]"), {"values": [1, 2, 4, 8]}),
        ([(f"1/13/2025 {k}:00", 2**k) for k in range(4)], {"origin": datetime(2025, 1, 13)}),
        (pd.Series([1, 2, 4, 8]), {"unit": None}),
        (pd.DataFrame([[0, 1], [1, 2], [2, 4], [3, 8]]), {"unit": None}),
    ],
)
def test_a_curve_in_python(data, options):
    price = measured("price", data, **{"unit": "h", "between": "steps"} | options)
    assert price([-1, 0.5, 1, 2.5, 9]).tolist() == [1, 1, 2, 4, 8]
    assert value_at(stated(price(x) + price(y)).running_cost, x=1.5, y=2.5) == 6


def test_the_zone_of_an_index_is_kept():
    calendar = stated(measured("price", PRICES, unit="h")(x))._tables["price"].calendar
    assert calendar.text(3) == "2025-10-26 03:00+01:00"


LONG = pd.DataFrame([(v, f, v * f + f) for v in (2, 0) for f in (0, 10, 30)], columns=["v", "F", "eta"])


@pytest.mark.parametrize(
    "arguments",
    [
        [LONG],
        [LONG.to_numpy()],
        [LONG[["v", "F"]], LONG.eta],
        [LONG.set_index(["v", "F"]).eta],
        [LONG.pivot(index="v", columns="F", values="eta")],
        [([0, 2], [0, 10, 30]), [[0, 10, 30], [0, 30, 90]]],
    ],
)
def test_a_surface_in_python(arguments):
    eta = measured("eta", *arguments)
    assert eta(1, [5, 20, 99]).tolist() == [10, 40, 60]
    assert value_at(stated(eta(x, y) + eta(np.array([x, y]), 10).sum()).running_cost, x=1, y=2) == 4 + 20 + 30


@pytest.mark.filterwarnings("error")
def test_a_short_schedule_in_python_is_taken_silently():
    stated(measured("plugged", [0, 7], [0, 1], between="steps")(t), horizon=24)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: measured("p", PRICES), "row 1: .* Add unit='h'"),
        (lambda: measured("p", PRICES.where(PRICES != 4), unit="h"), "row 3: .* not a finite number"),
        (lambda: measured("p", PRICES.set_axis([*NIGHT[:3], pd.NaT]), unit="h"), "row 4: 'NaT' is not a date"),
        (lambda: measured("p", [(0, None), (1, 1), (2, 2)]), "row 1: .* not a finite number"),
        (lambda: measured("p", [("a", "b"), (1, 1), (2, 2)]), "row 1: .* not a finite number"),
        (lambda: measured("p", pd.DataFrame({"a": PRICES, "b": 1}), unit="h"), r"columns=\['index', 'b'\]"),
        (lambda: measured("p", LONG, columns=("v", "Eta")), "Did you mean 'eta'"),
        (lambda: measured("p", ([0, 1], [0, 1, 2]), np.ones((3, 2))), "a matrix of their lengths"),
        (lambda: measured("p", LONG)(x), "takes 2 arguments, not 1"),
        (lambda: measured("p", LONG, between="cubic"), "lines, steps, smooth"),
    ],
)
def test_a_slip_in_python_is_explained(slip, message):
    with pytest.raises(InputError, match=message):
        slip()


def test_a_file_with_dates_needs_neither_pandas_nor_openpyxl(problem_with, tmp_path):
    problem_with("price: {file: p.csv, unit: h}", "2025-01-01,1\n2025-01-02,2")
    code = "import sys, workbench; workbench.load_problem('cart.yaml'); print({'pandas', 'openpyxl'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "set()\n"
