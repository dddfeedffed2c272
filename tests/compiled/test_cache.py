"""Kernels are compiled again when what they are made of has changed, and only then."""

import importlib
import sys
from pathlib import Path

import pytest
from numba.core import config

from workbench.compiled import disk

SOURCES = {
    "far_constants": """
from typing import NamedTuple
import numpy as np
SCALE, SHIFT, UNREAD = 2.0, 0.0, 1
TABLE = np.array([0.0, 1.0])
class Pair(NamedTuple):
    first: float
    second: float
""",
    "far_callee": """
from far_constants import SCALE
from workbench.compiled import inner_kernel
@inner_kernel
def scaled(x):
    return SCALE * x
""",
    "far_caller": '''
import far_constants
from far_callee import scaled
from far_constants import TABLE, UNREAD
from workbench.compiled import kernel
@kernel
def total(pair):
    """Some text."""
    return scaled(pair.first) + TABLE[1] + far_constants.SHIFT
''',
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A function that installs the sources with an edit, and gives a kernel's value and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    config.reload_config()

    def run(old="", new=""):
        assert any(old in text for text in SOURCES.values())
        for name, text in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        total = importlib.import_module("far_caller").total
        value = total(sys.modules["far_constants"].Pair(first=3.0, second=5.0))
        return value, bool(total.dispatcher()._cache_misses)

    yield run
    monkeypatch.undo()
    config.reload_config()


def test_what_a_kernel_is_made_of_decides_whether_it_is_compiled(package):
    assert package() == (7.0, True)
    assert package("2.0, 0.0, 1", "4.0, 0.0, 1") == (13.0, True)
    assert package("2.0, 0.0, 1", "2.0, 0.5, 1") == (7.5, True)
    assert package("[0.0, 1.0]", "[0.0, 2.0]") == (8.0, True)
    assert package("SCALE * x", "SCALE + x") == (6.0, True)
    assert package("first: float\n    second", "second: float\n    first") == (7.0, True)
    assert package() == (7.0, False)
    assert package("2.0, 0.0, 1", "2.0, 0.0, 9") == (7.0, False)
    assert package("@", "# A remark.\n@") == (7.0, False)
    assert package("Some text", "Other text") == (7.0, False)


def test_a_damaged_file_is_replaced(package, tmp_path):
    package()
    (file,) = (tmp_path / "cache").glob("*/*")
    content = bytearray(file.read_bytes())
    content[len(content) // 4] ^= 0xFF
    file.write_bytes(content)
    assert [package(), package()] == [(7.0, True), (7.0, False)]


def test_with_no_folder_to_write_to_kernels_run_and_the_remedy_is_named_once(package, tmp_path, caplog):
    Path(tmp_path, "cache").touch()  # Permissions would not stop root.
    disk._warn_of_no_cache.cache_clear()
    assert [package(), package()] == [(7.0, True)] * 2
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


def test_old_files_are_removed(package, tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_FILES_KEPT", 1)
    package()
    assert [package("2.0, 0.0", "4.0, 0.0")[1] for _ in range(2)] == [True, False]
    assert len(list((tmp_path / "cache").glob("*/*"))) == 1
