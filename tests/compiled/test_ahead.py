"""The second process of a first run, whose own failure nobody would see."""

import subprocess
import sys

import pytest


@pytest.mark.system
def test_it_saves_the_kernels_that_a_run_then_loads(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    subprocess.run([sys.executable, "-m", "workbench.precompiling"], check=True)
    ahead = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*") if file.is_file()}
    subprocess.run([sys.executable, "-c", "import workbench; workbench.solve('train')"], check=True)
    assert any("minimise" in file.name for file in ahead)
    assert all(file.stat().st_mtime_ns == saved for file, saved in ahead.items())
