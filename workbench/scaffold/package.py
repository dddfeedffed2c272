"""The files of a new plugin package."""

import keyword
import re
from importlib.metadata import distributions
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from workbench.components.hooks import require_kind, require_name
from workbench.components.registry import registry
from workbench.errors import InputError, alternatives

_PYPROJECT = """\
[build-system]
requires = ["setuptools>=64"]
build-backend = "setuptools.build_meta"

[project]
name = "{distribution}"
version = "0.1.0"
description = "The {kind} {name} for quasidiff-workbench."
readme = "README.md"
requires-python = ">=3.11"
# Install this beside quasidiff-workbench, which is not on the package index. The `workbench` there is unrelated.
dependencies = ["numpy", "scipy"]

[project.entry-points.workbench]
{name} = "{module}"

[tool.setuptools]
py-modules = ["{module}"]
"""

_README = """\
# {name}

The {kind} `{name}` for quasidiff-workbench. Its code is in `{module}.py`. From this folder:

```sh
pip install -e . pytest
python -m pytest
workbench plugin check {kind}={name}
{race}
workbench compare
```
"""

_TEST = '''\
"""These tests find the component by its name, so install the package first."""

import workbench


def test_it_keeps_the_contract_of_its_kind():
    workbench.check_component("{kind}", "{name}")


def test_a_problem_is_solved():
    result = workbench.solve({arguments})
    assert result.status == "solved", result.message
'''

_RIVALS = {
    "direction": "pointwise",
    "nearest_point": "mdm",
    "interpolation": "linear",
    "line_search": "brent",
    "penalty": "multipliers",
    "programme_solver": "riccati",
}
FORMS = ("nodal", "collocated")


def write_package(kind: str, name: str, parent: Path, form: str | None = None) -> Path:
    """Write the folder `name` with a working component of this kind, and return the file that holds its code."""
    require_kind(kind)
    require_name(name)
    _require_form(kind, form)
    # Python takes no hyphen in a module's name, and pip no separator at the end of a package's.
    words = re.findall("[A-Za-z0-9]+", name)
    module, distribution = ("workbench" + "".join(joint + word.lower() for word in words) for joint in "_-")
    folder = parent / name
    _require_unused(kind, name, module, distribution, folder)
    setting = '"min_fuel"' if _runs_under_newton(kind, form) else '"abs_decay", method="steepest"'
    arguments = f'"{name}"' if kind == "problem" else f'{setting}, {kind}="{name}"'
    template = "collocated_direction" if form == "collocated" else kind
    blanks = {"kind": kind, "name": name, "module": module, "distribution": distribution}
    texts = {
        "pyproject.toml": _PYPROJECT.format(**blanks),
        "README.md": _README.format(**blanks, race=race_command(kind, name, form)),
        f"{module}.py": _source(template, name, "".join(word[0].upper() + word[1:] for word in words)),
        f"test_{module}.py": _TEST.format(**blanks, arguments=arguments),
    }
    try:
        folder.mkdir(exist_ok=True)
        for file, text in texts.items():
            (folder / file).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}. Run this in a folder of your own.") from None
    return folder / f"{module}.py"


def race_command(kind: str, name: str, form: str | None = None) -> str:
    """A sweep that sets a new component against a built-in one, or two methods against each other on a new problem."""
    if kind == "problem":
        return f"workbench run -m problem={name} method=newton,dca"
    if _runs_under_newton(kind, form):
        return f"workbench run -m problem=min_fuel,train {kind}={'newton' if form else _RIVALS[kind]},{name}"
    return f"workbench run -m problem=abs_decay,satellite method=steepest {kind}={_RIVALS[kind]},{name}"


def _runs_under_newton(kind: str, form: str | None) -> bool:
    return kind == "programme_solver" or form == "collocated"


def _require_form(kind: str, form: str | None) -> None:
    if form is not None and kind != "direction":
        raise InputError(f"Only a direction has a form. Leave out --form for a {kind}.")
    if form not in (None, *FORMS):
        raise InputError(f"There is no form '{form}'. {alternatives(str(form), FORMS)}")


def _require_unused(kind: str, name: str, module: str, distribution: str, folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Choose another name, or move it away.")
    for offer in registry().of_kind(kind):
        if offer.name == name:
            raise InputError(f"{offer.package} offers the {kind} '{name}' already. Choose another name.")
    if find_spec(module) or any(distributions(name=distribution)):
        raise InputError(f"'{name}' would give the module {module}, which is installed already. Choose another name.")


def _source(file: str, name: str, class_name: str) -> str:
    template = files("workbench.scaffold.templates").joinpath(f"{file}.py").read_text("utf-8")
    if keyword.iskeyword(class_name) or re.search(rf"(?<![.\w]){class_name}[\[\](]", template):
        class_name += "_"  # It would hide a name that the template uses, such as Any.
    return re.sub(r"\b[Tt]emplate\b", lambda word: class_name if word[0] == "Template" else name, template)
