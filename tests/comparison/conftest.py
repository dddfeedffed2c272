import contextlib
import shutil
import subprocess
import sys

import pytest

from workbench.cli import main

AWKWARD = r"=1+1 <script>document.title = 'run'</script> $\nonsense$"


@pytest.fixture(scope="session")
def study_folder(tmp_path_factory, lay_store):
    """A folder whose store holds a sweep of two line searches on two problems, and nothing else of it."""
    folder = tmp_path_factory.mktemp("study")
    lay_store(folder)
    problem = "horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\nend: {x: 2}\ncost: {running: u^2}\n"
    (folder / "push.yaml").write_text(f"{problem}description: |-\n  {AWKWARD}\n")
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(folder):
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        assert (
            main(["run", "-m", "problem=push.yaml,train", "line_search=armijo,brent", "plots=false", "out=jobs"]) == 0
        )
    shutil.rmtree(folder / "jobs")
    return folder


@pytest.fixture
def in_study(study_folder, tmp_path, monkeypatch):
    """Work in an empty folder, on that store."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{study_folder}/mlflow.db")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def awkward():
    return AWKWARD


@pytest.fixture
def dashboard(in_study):
    """`workbench ui` as a process, and the address that it prints."""
    command = [sys.executable, "-m", "workbench", "ui", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            yield process, next(line.strip() for line in process.stdout if line.startswith("http://"))
        finally:
            process.kill()
