import ast
import runpy
import tomllib
from pathlib import Path

import pytest

import workbench
from workbench.components.hooks import KINDS


@pytest.mark.parametrize("request_", [*KINDS, "direction --form collocated"])
def test_a_new_package_passes_its_own_tests(cli, install, request_):
    kind, *form = request_.split()
    assert cli("plugin", "new", "my-idea", "--kind", kind, *form).status == 0
    assert "pip install -e ./my-idea" in cli("plugin", "check", "my-idea").err
    project = tomllib.loads(Path("my-idea/pyproject.toml").read_text())["project"]
    assert "workbench" not in project["dependencies"]
    (module,) = project["entry-points"]["workbench"].values()
    source = Path("my-idea", f"{module}.py").read_text()
    assert "emplate" not in source and "class MyIdea:" in source
    assert ("workbench.Model" in source) == bool(form)
    used = {
        node.attr
        for node in ast.walk(ast.parse(source))
        if ast.unparse(node).startswith("workbench.") and isinstance(node, ast.Attribute)
    }
    assert used <= set(workbench.__all__) and "from workbench" not in source

    install(project["name"], source)
    assert "my-idea" in cli("list", kind).out
    own_tests = [test for name, test in runpy.run_path(f"my-idea/test_{module}.py").items() if name.startswith("test_")]
    assert [test() for test in own_tests] == [None, None]


def test_a_new_problem_bears_its_name_and_takes_settings_and_parameters(cli):
    cli("plugin", "new", "cart", "--kind", "problem")
    choice = ["plugins=cart/workbench_cart.py", "problem=cart", "problem.distance=2", "problem.parameters.drag=0"]
    assert cli("run", *choice, "out=o", "tracking=none", "plots=false").status == 0
    result = workbench.load_result("o")
    assert result.problem.name == "cart" and result.cost == pytest.approx(4 - 8**0.5, rel=1e-5)


@pytest.mark.parametrize("name", ["any", "none", "class", "valueError", "x_", "A-1"])
def test_awkward_names_give_working_code(cli, name):
    assert cli("plugin", "new", name, "--kind", "line_search").status == 0
    (code,) = Path(name).glob("workbench_*.py")
    assert f"'{name}' keeps its contract" in cli("plugin", "check", code).out
    assert "must be between 0 and 1" in cli("plugin", "check", code, "line_search.factor=2").err


@pytest.mark.parametrize(
    ("name", "kind", "phrase"),
    [
        ("mine", "directon", "Did you mean 'direction'"),
        ("mine", "direction --form colocated", "Did you mean 'collocated'"),
        ("mine", "penalty --form collocated", "Only a direction has a form"),
        ("../mine", "direction", "cannot name"),
        ("2nd", "direction", "cannot name"),
        ("pointwise", "direction", "quasidiff-workbench offers"),
        ("plugins", "direction", "installed already"),
        ("taken", "direction", "exists already"),
    ],
)
def test_a_bad_request_writes_nothing(cli, name, kind, phrase):
    Path("taken").mkdir()
    Path("taken/README.md").write_text("mine")
    status, _, err = cli("plugin", "new", name, "--kind", *kind.split())
    assert status == 2 and phrase in err
    assert sorted(map(str, Path().rglob("*"))) == ["taken", "taken/README.md"]
