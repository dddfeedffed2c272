import pytest

import workbench
from stated import CART, edited, saved, value_at
from workbench import InputError
from workbench.problem.control_table import read_control
from workbench.reading.tables import sheet

TWO_CONTROLS = "horizon: 2\ndynamics: {x: u + w}\ncontrols: {u: free, w: free}\nstart: {x: 0}"
CLEAN = "t,u,w\n0,0.5,-1\n1.25,0.125,1500.5\n1.25,-2,0.001\n"


@pytest.fixture
def read(load, tmp_path):
    def read_content(content, problem=TWO_CONTROLS):
        (tmp_path / "control.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_control(tmp_path / "control.csv", load(problem))

    return read_content


SAVED_OTHERWISE = {
    "clean": CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "quoted decimal commas": '"t","u","w"\n0,"0,5",-1\n"1,25","0,125","1 500,5"\n"1,25",-2,"1,0E-3"\n',
    "thousands": CLEAN.replace("1500.5", '"1,500.5"'),
    "spaces": "# made by a script\n# " + CLEAN.replace(",", "   "),
    "title": "Best control, 2024\n\n" + CLEAN,
    "settings above the header": "gain,2\nlimits,-1,1\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", ",\n\n,,,\n"),
    "padding and minus signs": CLEAN.replace(",", " ,\u00a0").replace("-", "−"),
    "units": CLEAN.replace("t,u,w", "Time [s],u (N),w"),
    "row of units": CLEAN.replace("t,u,w", "t,u,w\ns,N,-"),
    "order, case, index and notes": ',W,T,U,note\n0,-1,0,0.5,a b\n1,1500.5,1.25,.125,\n2,1e-3,1.25,-2,"x, y"',
}


@pytest.mark.parametrize("content", SAVED_OTHERWISE.values(), ids=SAVED_OTHERWISE)
def test_a_table_saved_otherwise_is_the_same_control(read, content):
    control = read(content)
    assert (control.names, control.times.tolist()) == (("u", "w"), [0, 1.25, 1.25])
    assert control.values.tolist() == [[0.5, -1], [0.125, 1500.5], [-2, 0.001]]


def test_names_that_differ_in_case_alone_stay_apart(read):
    problem = TWO_CONTROLS.replace("w", "T")
    assert read("T,u,t\n5,6,0\n7,8,1", problem).values.tolist() == [[6, 5], [8, 7]]
    with pytest.raises(InputError, match="no column 'T'"):
        read("t,u\n0,1\n1,1", problem)


def test_a_problem_without_controls_has_only_times(read):
    assert read("t\n0\n2\n", "horizon: 2\ndynamics: {x: 1}\nstart: {x: 0}").values.shape == (2, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    {
        CLEAN + "\n1,0,0": "line 6: The time runs backwards",
        CLEAN.replace("0.125", "nan"): "line 3: In column 'u', 'nan' is not a finite",
        CLEAN.replace("0.125", "1e999"): "line 3: .* not a finite",
        CLEAN.replace("0.125", ""): "line 3: .* missing",
        CLEAN.replace("0.5,-1", "n/a,n/a"): "line 2: .* not a finite",
        CLEAN + "2,1": "line 5: In column 'w', a value is missing",
        CLEAN.replace("0.125", "0,125"): "line 3: .* semicolons",
        CLEAN.replace("w", "ww"): "line 1: .* Did you mean 'ww'",
        CLEAN.replace("t,u,w", "t,u,w,u"): "line 1: 2 columns are called 'u'",
        CLEAN.removeprefix("t,u,w\n"): "no header",
        "t;u;w\n0;0,5;0.5\n1;1;1": "different decimal marks",
        "t\tu\tw\n0\t1,500\t0\n1\t1\t1": "line 2: .* decimals or thousands",
        "t,u,w\n0,1,1": "lasts no time",
        "t,u,w\n": "no rows",
        "": "no rows",
    }.items(),
)
def test_a_bad_table_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"control\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("limit", ["MAX_LINES", "MAX_LINE_LENGTH", "MAX_NUMBERS"])
def test_a_table_past_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(sheet, limit, 3)
    with pytest.raises(InputError, match="the limit of 3"):
        read(CLEAN)


def priced(source):
    return edited("max(u, 0)", "price(t) + 10*price(x)") + f"measured:\n  price: {source}\n"


@pytest.mark.parametrize(
    ("source", "table"),
    [
        ("data/my prices.csv", "hour,cents\n0,1\n2,5\n3,4.5"),
        ("data\\my prices.csv", "0 1\n2 5\n3 4.5"),
        ("data/my prices.csv", ";Price;hour\n0;1;0\n1;5;2\n2;4,5;3"),
        ("data/my prices.csv", "hour,price,load\n0,1,9\n2,5,9\n3,4.5,9"),
        ("{file: data/my prices.csv, columns: [h, c]}", "day,c,h\nMon,1,0\nMon,5,2\nMon,4.5,3"),
        ("[[0, 1], [mass, 5], [3, 9/2]]", ""),
    ],
)
@pytest.mark.filterwarnings("ignore:The table .price. ends at 3")
def test_a_measured_input_is_linear_between_rows_and_kept_with_the_problem(load, tmp_path, source, table):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/my prices.csv").write_text(table)
    problem = load(priced(source))
    (tmp_path / "data/my prices.csv").unlink()
    reloaded = workbench.load_problem(saved(problem, tmp_path / "run"))
    assert reloaded.files == problem.files
    for cost in (problem.running_cost, reloaded.running_cost):
        assert value_at(cost, t=0.5, x=2.5) == pytest.approx(2 + 47.5)
        assert value_at(cost, t=-1, x=9) == pytest.approx(1 + 45)


def test_copies_of_tables_have_names_of_their_own(load, tmp_path):
    (tmp_path / "control.csv").write_text("0,1\n1,2")
    names = list(load(CART + "measured: {P: control.csv, p: control.csv, θ: control.csv}").files)
    assert names == ["measured_1_P.csv", "measured_2_p.csv", "measured_3__.csv", "problem.yaml"]


@pytest.mark.parametrize(
    ("source", "table", "message"),
    [
        ("p.csv", "t,p\n0,1\n2,1\n1,1", r"p\.csv, line 4: The argument runs backwards"),
        ("p.csv", "t,p\n0,1", "two rows or more"),
        ("p.csv", "day,hour,price,load\n1,0,1,1\n1,2,1,1", "name the two"),
        ("[[1, 1], [0, 1]]", "", "backwards"),
        ("[0, 1]", "", "each row"),
        ("q.csv", "", "does not exist"),
        (".", "", "a folder"),
        ("https://example.invalid/p.csv", "", "not a local file"),
    ],
)
def test_a_bad_measured_input_is_refused(load, tmp_path, source, table, message):
    (tmp_path / "p.csv").write_text(table)
    with pytest.raises(InputError, match=rf"cart\.yaml, line 21 .*{message}"):
        load(priced(source))
