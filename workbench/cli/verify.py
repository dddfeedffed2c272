"""`workbench verify`: what the true system does under a control from any source, and that control's gap."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING, Any

from workbench.errors import InputError, alternatives

if TYPE_CHECKING:
    from workbench.descent.settings import Stop
    from workbench.problem.model import Problem

_PARAMETER = "problem.parameters."
_CHOICES = ("unknowns.", "start.")
_SETTINGS = ("stop.endpoint_error", "stop.constraint_error", "stop.gap", "plugins")
_OPTIONS = (*(f"{prefix}NAME" for prefix in (_PARAMETER, *_CHOICES)), *_SETTINGS)


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench verify",
        description="Integrate the true system under a control, say whether that meets the problem's demands, "
        "and give its gap: by how much, at most, another control can lower the cost.",
    )
    parser.add_argument("problem", metavar="PROBLEM", help="a library name or a file")
    parser.add_argument("control", metavar="CONTROL", help="a table of t and the controls, or a run's folder")
    parser.add_argument("options", nargs="*", default=[], metavar="KEY=VALUE", help=", ".join(_OPTIONS))
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    arguments = parser.parse_intermixed_args(argv)

    from workbench.cli.verify_report import report

    problem, stop, choices = _given(arguments.problem.removeprefix("problem="), arguments.options, arguments.control)
    return report(problem, arguments.control, choices, stop, arguments.json)


def _given(source: str, options: list[str], control: str) -> tuple[Problem, Stop, dict[str, Any]]:
    """The problem, the tolerances, and the options that choose an unknown or a start."""
    from workbench.cli.verify_gap import gap_asked_of
    from workbench.experiments.job import Job

    parameters: dict[str, Any] = {}
    choices: dict[str, Any] = {}
    config: dict[str, Any] = {"problem": {"name": source, "parameters": parameters}, "stop": {}}
    if gap := gap_asked_of(control):
        config["stop"]["gap"] = gap
    for option in options:
        # Hydra is slow to import, and only some arguments need it.
        from workbench.experiments.composing.overrides import parse_override

        override = parse_override(option)
        if override.key.startswith(_PARAMETER):
            parameters[override.key.removeprefix(_PARAMETER)] = override.value()
        elif override.key.startswith(_CHOICES):
            choices[override.key] = override.value()
        elif override.key in _SETTINGS:
            group, _, name = override.key.rpartition(".")
            config.get(group, config)[name] = override.value()
        else:
            raise InputError(f"`workbench verify` takes no '{override.key}'. {alternatives(override.key, _OPTIONS)}")
    job = Job.of(config)
    return job.load_problem(), job.configuration().settings.stop, choices
