"""`workbench list`: everything that can be chosen by name."""

from argparse import ArgumentParser
from importlib.resources import files

from workbench.cli.display import columns
from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench.errors import InputError, alternatives

_PRESETS = ("method", "paper", "sweep")


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench list", description="Show every problem, component and preset, and the package it comes from."
    )
    parser.add_argument("words", nargs="*", metavar="GROUP", help="only these; plugins=FILE adds a plugin file")
    words = parser.parse_args(argv).words
    for word in (word for word in words if word.startswith("plugins=")):
        # Hydra is slow to import, and only some arguments need it.
        from workbench.experiments.composing.overrides import parse_override

        registry().add_files(parse_override(word).value())
    groups = [word for word in words if not word.startswith("plugins=")] or [*KINDS, *_PRESETS]
    for group in set(groups) - {*KINDS, *_PRESETS}:
        raise InputError(f"There is no group '{group}'. {alternatives(group, [*KINDS, *_PRESETS])}")
    print("\n\n".join(f"{group}\n{columns(_rows(group), indent='  ')}" for group in groups))
    return 0


def _rows(group: str) -> list[tuple[str, str, str]]:
    if group in KINDS:
        return [(offer.name, offer.package, offer.summary) for offer in registry().of_kind(group)]
    rows = []
    for file in sorted(files("workbench_conf").joinpath(group).iterdir(), key=lambda file: file.name):
        # A preset's first comment says what it is.
        comments = (line[2:] for line in file.read_text("utf-8").splitlines() if line.startswith("# "))
        summary = next((comment for comment in comments if not comment.startswith("@")), "")
        rows.append((file.name.removesuffix(".yaml"), "quasidiff-workbench", summary))
    return rows
