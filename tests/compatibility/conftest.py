"""release_0_1/ holds what version 0.1.0 wrote. Every later version must work with it, so it is never regenerated."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _among_the_files_of_the_release(here):
    shutil.copytree(Path(__file__).with_name("release_0_1"), here, dirs_exist_ok=True)
