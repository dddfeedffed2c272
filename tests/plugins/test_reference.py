import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import workbench

PAGE = (Path(__file__).parents[2] / "docs/reference.md").read_text("utf-8")
FIRST_CELLS = " ".join(re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE))
ENTRIES = re.findall(r"`(\w+)(?:\((.*?)\))?`", FIRST_CELLS)


def test_the_reference_lists_each_public_name_once():
    assert sorted(name for name, _ in ENTRIES) == workbench.__all__


@pytest.mark.parametrize(("name", "arguments"), [entry for entry in ENTRIES if entry[1]])
def test_the_reference_has_the_true_arguments(name, arguments):
    assert re.findall(r"\w+", arguments) == list(inspect.signature(getattr(workbench, name)).parameters)


def test_type_checkers_are_shown_the_same_names():
    nodes = ast.walk(ast.parse(inspect.getsource(workbench)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("workbench.")]
    homes = {alias.asname: node.module for node in imports for alias in node.names}
    assert sorted(homes) == workbench.__all__
    for name, home in homes.items():
        assert getattr(workbench, name) is getattr(import_module(home), name)
