"""A new environment in which the project comes from its wheel. WORKBENCH_WHEEL may name one that is built already."""

import os
import shutil
import site
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ("pyproject.toml", "README.md", "LICENSE", "workbench", "plugins", "conf")
LEFTOVERS = shutil.ignore_patterns("__pycache__", "*.egg-info", "build")


@dataclass(frozen=True)
class Environment:
    home: Path

    @property
    def packages(self):
        return next(self.home.glob("lib/python*/site-packages"))

    def run(self, script):
        """What a shell script prints in the activated environment. Every command of it must succeed."""
        variables = {
            key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "MLFLOW_TRACKING_URI")
        }
        variables |= {"PATH": f"{self.home / 'bin'}{os.pathsep}{os.environ['PATH']}", "VIRTUAL_ENV": str(self.home)}
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        ran = subprocess.run(["bash", "-ec", script], env=variables, text=True, timeout=900, **streams)
        assert ran.returncode == 0, f"{script}\n{ran.stdout[-6000:]}"
        return ran.stdout

    def distributions(self):
        return {folder.name.partition("-")[0] for folder in self.packages.glob("*.dist-info")}


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    if named := os.environ.get("WORKBENCH_WHEEL"):
        return ROOT / named
    # From a copy, because a stale build/ folder would bring deleted files back.
    source, built = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("wheel")
    for path in (ROOT / name for name in SOURCES):
        shutil.copytree(path, source / path.name, ignore=LEFTOVERS) if path.is_dir() else shutil.copy(path, source)
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w"]
    subprocess.run([*(["uv", "build", "--wheel", "-o"] if shutil.which("uv") else pip), built, source], check=True)
    return next(built.glob("*.whl"))


@pytest.fixture(scope="session")
def shared_environment(tmp_path_factory, wheel):
    environment = Environment(tmp_path_factory.mktemp("venv"))
    subprocess.run([sys.executable, "-m", "venv", environment.home], check=True)
    python = environment.home / "bin/python"
    uv = ["uv", "pip", "install", "--compile-bytecode", "--python", python]
    subprocess.run([*(uv if shutil.which("uv") else [python, "-m", "pip", "install"]), "--no-deps", wheel], check=True)
    # Third-party packages are borrowed. The .pth files among them are not read, so an editable install stays out.
    (environment.packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return environment


@pytest.fixture
def environment(shared_environment, tmp_path, monkeypatch):
    """The environment and an empty current folder. Its kernels are compiled once, so tests share it and tidy up."""
    monkeypatch.chdir(tmp_path)
    before = shared_environment.distributions()
    yield shared_environment
    if added := shared_environment.distributions() - before:
        shared_environment.run(f"pip uninstall --yes {' '.join(added)}")


@pytest.fixture
def example(environment):
    """A copy of the example package, so that building it leaves nothing in the checkout."""
    return shutil.copytree(ROOT / "plugins/example", "example", ignore=LEFTOVERS)
