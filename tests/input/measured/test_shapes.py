"""Steps, splines, jumps and two arguments."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import workbench
from stated import saved, value_at
from workbench import InputError
from workbench.calculus.graph import constant, symbol
from workbench.problem.model import TIME

CUBE = "0,0\n1,1\n2,8\n4,64"


@pytest.mark.parametrize(
    ("entry", "content", "values"),
    [
        ("{file: p.csv, between: steps}", CUBE, {-1: 0, 1: 1, 3: 8, 9: 64}),
        ("{file: p.csv, between: Smooth}", CUBE, {3: 27, 9: 64}),
        ("p.csv", "0,0\n1,1\n1,5\n2,7", {0.5: 0.5, 1.5: 6}),
        ("[[1, 2], [1, 3]]", "", {0: 2, 2: 3}),
        ("{Rows: [[0, k], [k, 5]], between: steps}", "", {1: 2, 3: 5}),
        ("p.csv", 'hour,"price\n(a ""net"" one)",note\n0,1,"two\n1,100,lines"\n2,3,x', {1: 2}),
        ("p.csv", 'hour,price,note\n0,1,a\n1,5,"\n2,3,"\n3,3,', {2: 3}),
        ("p.csv", ",hour,price\nfirst,0,1\n1,2,3\n2,4,4", {1: 2}),
        ("p.csv", "limits,-1,1\nhour,price\n0,1\n2,3", {1: 2}),
    ],
)
def test_a_curve(table, entry, content, values):
    formula = table(content, entry=entry).function(symbol("x"))
    assert {x: value_at(formula, x=x) for x in values} == pytest.approx(values)


@pytest.mark.parametrize(
    ("entry", "content"),
    [
        ("p.csv", "v,F,eta\n2,10,4\n0,0,1\n0,30,5.5\n2,0,3\n0,10,2\n2,30,6"),
        ("p.csv", "v,F,price\n0,0,1\n0,10,2\n0,30,5.5\n2,0,3\n2,10,4\n2,30,6"),
        ("{file: p.csv, columns: [v, F, e]}", "e,F,v\n1,0,0\n2,10,0\n5.5,30,0\n3,0,2\n4,10,2\n6,30,2"),
        ("p.csv", ",0,10,30\n0,1,2,5.5\n2,3,4,6"),
        ("p.csv", "Motor 2\n;;force;;\n;v \\ F;30;10;0\nspeed;2;6;4;3\n;0;5,5;2;1\n"),
        ("p.csv", "NaN 0 10 30\n0 1 2 5.5\n2 3 4 6"),
        ("[[0, 0, 1], [0, 10, 2], [0, 30, 5.5], [k, 0, 3], [k, 10, 4], [k, 30, 6]]", ""),
    ],
)
def test_a_surface(table, entry, content):
    surface = table(content, entry=entry).function
    assert [axis.tolist() for axis in surface.axes] == [[0, 2], [0, 10, 30]]
    assert surface.values.tolist() == [[1, 2, 5.5], [3, 4, 6]]


@pytest.mark.parametrize(
    ("entry", "content", "message"),
    [
        ("p.csv", "a,b,c\n0,0,1\n0,1,1\n1,1,1", r"line 4: The pair \(1, 0\) has no row"),
        ("p.csv", "a,b,c\n0,0,1\n0,1,1\n1,0,1\n0,1,2\n1,1,1", r"line 5: The pair \(0, 1\) is there twice"),
        ("p.csv", ",0,1,2\n0,1,2,3\n1,4,,6", "line 3: In column 3 of the grid, a value is missing"),
        ("p.csv", "v/F,n/a,1,2\n0,1,2,3\n1,4,5,6", "line 1: In column 2 of the grid, 'n/a'"),
        ("p.csv", "0,0,1,2\n0,1,2,3\n1,4,5,6", "top left cell empty"),
        ("{file: p.csv, columns: [a, b, c]}", ",0,1,2\n0,1,2,3\n1,4,5,6", "is a grid.* Remove 'columns'"),
        ("p.csv", "0,1\n1,1\n1,2\n1,3", "line 4: The argument 1 is there three times"),
        ("p.csv", 'h,price,note\n0,1,"a\nb"\n1,x,c', "line 4: In column 'price'"),
        ("p.csv", "0,0\n1e-300,1e300", "line 2: The slope"),
        ("{file: p.csv, between: step}", CUBE, "Did you mean 'steps'"),
        ("{file: p.csv, rows: [[0, 1], [1, 2]]}", CUBE, "Keep one of the two"),
        ("{file: p.csv, zone: UTC}", CUBE, "Add 'unit: h'"),
        ("{file: p.csv, unit: h}", CUBE, "line 1: '0' is not a date.* Remove 'unit'"),
        ("{file: p.csv, sheet: one}", CUBE, "not a workbook"),
        ("[[0, 1], [1, 2, 3]]", "", "each row"),
        ("{rows: [], unit: h}", "", "two rows or more"),
    ],
)
def test_a_bad_table_is_refused(problem_with, entry, content, message):
    with pytest.raises(InputError, match=message):
        problem_with(f"price: {entry}", content)


def test_a_call_has_the_arguments_of_its_table(problem_with):
    grid = ",0,10\n0,1,2\n2,3,4"
    assert value_at(problem_with("eta: p.csv", grid, "eta(x, y)").running_cost, x=1, y=5) == 2.5
    with pytest.raises(InputError, match="eta takes 2 arguments, not 1"):
        problem_with("eta: p.csv", grid, "eta(x)")


def test_rows_in_the_problem_follow_its_parameters(problem_with, tmp_path):
    problem = problem_with('price: {rows: [["07:00", k], ["09:00", 0]], unit: h}', cost="price(x)")
    other = workbench.load_problem(saved(problem, tmp_path / "run"), {"k": 8})
    assert value_at(other.running_cost, x=0.5) == 6


def test_a_problem_keeps_where_its_tables_are_called(load):
    text = (
        "horizon: 2\nmeasured: {p: [[0, 0], [9, 1]]}\ndefine: {a: p(T*t)}\nstart: {x: 0}\ndynamics: {x: a + p(x)*p(x)}"
    )
    problem = pickle.loads(pickle.dumps(replace(load(text), name="other")))
    assert problem._tables["p"].calls == ((constant(2) * TIME,), (symbol("x"),))
    del vars(problem)["_tables"]  # as in a pickle of version 0.1
    assert pickle.loads(pickle.dumps(problem))._tables == {}


@pytest.mark.parametrize(
    ("encoding", "hour", "price"),
    [
        ("cp1251", "час", "Цена"),
        ("koi8_r", "час", "цена"),
        ("gbk", "时间", "价格"),
        ("big5", "時間", "價格"),
        ("shift_jis", "時刻", "ポイント"),
        ("euc_kr", "시간", "가격"),
        ("cp1250", "godzina", "wartość"),
    ],
)
def test_a_legacy_code_page_is_read_or_named(table, problem_with, encoding, hour, price):
    content = f"{price},other,{hour}\n1,9,0\n3,9,2".encode(encoding)
    assert np.array_equal(table(content, f"columns: [{hour}, {price}]").function.values, [1, 3])
    with pytest.raises(InputError, match=r"no column 'h'.*p\.csv is not in UTF-8.* Save it as UTF-8") as refusal:
        problem_with("price: {file: p.csv, columns: [h, p]}", content)
    assert str(refusal.value).isascii() or encoding == "cp1250"


@pytest.mark.filterwarnings("error")
def test_a_problem_file_in_a_legacy_code_page_is_not_garbled_silently(load):
    text = "horizon: 1\ndynamics: {x: 1}\nstart: {x: 0}\n"
    assert load(f"# Тележка\n{text}".encode("cp1251")).states == ("x",)
    assert load(f"{text}description: Größe".encode("cp1252")).description == "Größe"
    with pytest.warns(workbench.InputWarning, match="legacy code page"):
        load(f"{text}description: Тележка".encode("cp1251"))
    with pytest.raises(InputError, match="legacy code page"):
        load(text.replace("x", "价格").encode("gbk"))
