import sys
import textwrap
from pathlib import Path

import pytest

from workbench.components.registry import registry


@pytest.fixture(autouse=True)
def _in_an_empty_folder(here):
    """Every test here may write files and offer plugins."""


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
