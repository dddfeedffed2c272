"""A plugin author's way from the wheel to a race."""

import csv
import json
import re
from pathlib import Path

import pytest

import workbench
from workbench.components.hooks import KINDS

pytestmark = pytest.mark.system

TAGS = """
import json, mlflow
runs = mlflow.search_runs(experiment_names=["workbench"], filter_string="tags.status = 'solved'", output_format="list")
print(json.dumps([run.data.tags | run.data.params for run in runs]))
"""


def test_the_project_comes_from_the_wheel(environment):
    files = environment.run("python -c 'import workbench as a, workbench_plugins as b; print(a.__file__, b.__file__)'")
    assert [Path(file).parents[1] for file in files.split()] == [environment.packages] * 2


@pytest.mark.parametrize(
    ("kind", "rival", "setting"), [("direction", "pointwise", "restart"), ("nearest_point", "mdm", "max_rounds")]
)
def test_scaffold_install_check_sweep_and_compare(environment, kind, rival, setting):
    environment.run(f"workbench plugin new mine --kind {kind}; pip install ./mine")
    assert re.search(r"mine +workbench-mine +\w", environment.run(f"workbench list {kind}"))
    assert "keeps its contract" in environment.run("workbench plugin check mine")
    assert "2 passed" in environment.run("python -m pytest mine")
    run = "workbench run method=steepest plots=false"
    environment.run(f"{run} problem=abs_decay {kind}=mine {kind}.{setting}=50")
    parallel = "hydra/launcher=joblib hydra.launcher.n_jobs=2"
    environment.run(f"{run} -m problem=abs_decay,satellite {kind}={rival},mine {parallel}")

    assert f"Against {kind}={rival}:" in environment.run(f"workbench compare --baseline {rival}")
    with Path("comparison/table.csv").open(encoding="utf-8") as table:
        assert [row["status"] for row in csv.DictReader(table)] == ["solved"] * 4
    Path("tags.py").write_text(TAGS)
    logged = json.loads(environment.run("MLFLOW_TRACKING_URI=sqlite:///mlflow.db python tags.py 2>log"))
    mine = [run for run in logged if run[kind] == "mine"]
    assert [run[f"package.{kind}"] for run in mine] == ["workbench-mine 0.1.0"] * 3
    assert [run[f"{kind}.{setting}"] for run in mine].count("50") == 1


def test_the_example_package_installs_and_passes_its_tests(environment, example):
    assert "workbench-" not in environment.run("workbench list direction").replace("quasidiff-workbench", "")
    assert " passed" in environment.run(f"pip install ./{example}; python -m pytest {example}")


def test_a_type_checker_sees_every_public_name(environment, example):
    pytest.importorskip("mypy")
    environment.run("; ".join(f"workbench plugin new new_{kind} --kind {kind}" for kind in KINDS))
    environment.run("workbench plugin new new_metric --kind direction --form collocated")
    lines = [
        "import workbench",
        *(f"reveal_type(workbench.{name})" for name in workbench.__all__),
        "wrong: str = workbench.solve('train').cost  # type: ignore[assignment]",
        "workbench.no_such_name  # type: ignore[attr-defined]",
    ]
    Path("user.py").write_text("\n".join(lines))
    Path("mypy.ini").write_text("[mypy]\nstrict = true\n[mypy-scipy.*]\nignore_missing_imports = true\n")
    report = environment.run(f"python -m mypy user.py new_*/workbench_*.py {example}/workbench_*.py")
    types = re.findall(r'Revealed type is "(.*)"', report)
    assert len(types) == len(workbench.__all__) and "Any" not in types
