import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from workbench.cli import main
from workbench.registry import registry


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """An empty current folder, and a registry that begins and ends without the test's plugins."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    registry.cache_clear()
    yield tmp_path
    registry.cache_clear()


@pytest.fixture
def cli(capsys):
    return lambda *arguments: Answer(main([str(argument) for argument in arguments]), *capsys.readouterr())


@pytest.fixture
def install(here, monkeypatch):
    """Lay a plugin out as pip would: its module and its metadata, in a folder on the path."""
    site = here / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    modules = []

    def lay_out(package, source):
        modules.append(module := package.replace("-", "_"))
        (site / f"{module}.py").write_text(textwrap.dedent(source))
        (metadata := Path(site, f"{module}-1.2.dist-info")).mkdir()
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        (metadata / "entry_points.txt").write_text(f"[workbench]\nplugin = {module}\n")
        registry.cache_clear()

    yield lay_out
    for module in modules:
        sys.modules.pop(module, None)
