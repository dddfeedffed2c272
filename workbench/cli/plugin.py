"""`workbench plugin`: write a new plugin, or hold a component to the contract of its kind."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench.errors import InputError, alternatives
from workbench.scaffold.package import FORMS, race_command, write_package

_PASSED, _FAILED = 0, 1


def main(argv: list[str]) -> int:
    parser = ArgumentParser(prog="workbench plugin", description="Write a new plugin, or check one.")
    actions = parser.add_subparsers(dest="action", required=True)
    summary = "Write the folder NAME: an installable package with a working component and its test."
    new = actions.add_parser("new", help=summary, description=summary)
    new.add_argument("name", metavar="NAME")
    new.add_argument("--kind", required=True, metavar="KIND", help=", ".join(KINDS))
    new.add_argument(
        "--form",
        metavar="FORM",
        help=f"of a direction: {FORMS[0]} (the default) works node by node like `pointwise`, and {FORMS[1]} on the "
        "programme over all cells like `newton`",
    )
    summary = "Try components on ordinary and degenerate cases of their kind. Exits with 1 if one fails."
    check = actions.add_parser("check", help=summary, description=summary)
    check.add_argument(
        "words",
        nargs="+",
        metavar="NAME",
        help="a component's name, or KIND=NAME; KIND.SETTING=VALUE sets a setting; plugins=FILE adds a plugin file, "
        "and with no name all its components are checked",
    )
    arguments = parser.parse_args(argv)
    if arguments.action == "new":
        return _new(arguments.kind, arguments.name, arguments.form)
    return _check(arguments.words)


def _new(kind: str, name: str, form: str | None) -> int:
    code = write_package(kind, name, Path(), form)
    print(f"Wrote {name}/. The {kind} is in {code}, and works as it is. Next:\n")
    steps = (
        f"pip install -e ./{name}",
        f"workbench plugin check {name}",
        race_command(kind, name, form),
        "workbench compare",
    )
    print("\n".join(f"  {step}" for step in steps))
    return 0


def _check(words: list[str]) -> int:
    from workbench.checking.examination import ContractError, check_component

    status = _PASSED
    for kind, choice in _choices(words):
        try:
            print(f"The {kind} '{choice['name']}' keeps its contract: {check_component(kind, choice)} cases passed.")
        except ContractError as failure:
            print(failure)
            status = _FAILED
    return status


def _choices(words: list[str]) -> list[tuple[str, dict[str, Any]]]:
    """Each component that the words name, with its kind and its settings."""
    from workbench.experiments.composing.overrides import parse_override

    overrides = [parse_override(word) for word in words if "=" in word]
    files = [file for override in overrides if override.key == "plugins" for file in override.value()]
    files += [word for word in words if "=" not in word and word.endswith(".py")]
    paths = registry().add_files(files, follow_edits=True)
    named = [
        pair for word in words if "=" not in word and not word.endswith(".py") for pair in _called(Path(word).name)
    ]
    named += [(given.key, choice.shown()) for given in overrides if given.key in KINDS for choice in given.choices()]
    named = named or [(offer.kind, offer.name) for path in paths for offer in registry().of_file(Path(path))]
    if not named:
        raise InputError("Name a component to check, such as `workbench plugin check mdm`. `workbench list` has them.")
    settings: dict[str, dict[str, Any]] = {kind: {} for kind, _ in named}
    for override in (override for override in overrides if override.key not in (*KINDS, "plugins")):
        *groups, key = override.key.split(".")
        place: Any = settings if groups and groups[0] in settings else None
        for group in groups:
            place = place.setdefault(group, {}) if isinstance(place, dict) else None
        if not isinstance(place, dict):
            raise InputError(f"'{override.key}' is no setting here. Write {named[0][0]}.SETTING=VALUE.")
        place[key] = override.value()
    return [(kind, {**settings[kind], "name": name}) for kind, name in dict.fromkeys(named)]


def _called(name: str) -> list[tuple[str, str]]:
    offers = [(kind, offer.name) for kind in KINDS for offer in registry().of_kind(kind)]
    if not (found := [offer for offer in offers if offer[1] == name]):
        if Path(name, "pyproject.toml").is_file():
            raise InputError(f"There is no component named '{name}' yet. Install its package: pip install -e ./{name}")
        # Problems come last, since a long list is cut short.
        known = (offered for kind, offered in sorted(offers, key=lambda offer: offer[0] == "problem"))
        raise InputError(f"There is no component named '{name}'. {alternatives(name, known)}")
    return found
