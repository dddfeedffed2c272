"""Short names for what tells runs apart: the problem on one side, and the solver that ran it on the other."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import fields
from functools import partial
from typing import TypeVar

from workbench.descent.components import Components
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.tracking import schema

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)

_CHOICES = ("method", *(kind.name for kind in fields(Components)))


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def problem_labels(runs: Sequence[LoggedRun]) -> dict[LoggedRun, str]:
    """The problem's name, with the parameters that differ. Runs share a label only if they share the problem."""
    labels: dict[LoggedRun, str] = {}
    for name, namesakes in grouped(runs, lambda run: run.params.get("problem", "")).items():
        keys = [key for key in _differing(namesakes) if key.startswith(schema.PARAMETER)]
        for settings, alike in grouped(namesakes, partial(_settings, keys=keys)).items():
            label = " ".join([name, *settings]).replace(schema.PARAMETER, "")
            texts = grouped(alike, lambda run: run.tags.get(schema.PROBLEM_DIGEST, ""))
            # A job that failed before it had read its problem has no digest.
            several = len(texts.keys() - {""}) > 1
            for digest, same in texts.items():
                labels |= dict.fromkeys(same, f"{label} #{digest[:6]}" if several else label)
    return labels


def solver_labels(runs: Sequence[LoggedRun], swept: Sequence[str]) -> dict[LoggedRun, str]:
    """The fewest settings that tell the solvers apart, such as `nearest_point=mdm`. Swept ones are preferred."""
    keys = _differing(runs)
    if "paper" in keys:
        # Each of the paper's examples brings a mesh and weights, which belong to it and not to the solver.
        examples = grouped(runs, lambda run: (run.params.get("paper"), run.params.get("problem"))).values()
        keys = [key for key in keys if any(_varies(example, key) for example in examples)]
        if any(_varies(same, "paper") for same in grouped(runs, lambda run: run.params.get("problem")).values()):
            keys.append("paper")
    keys = [key for key in keys if key.partition(".")[0] != "problem"]
    preferred = list(dict.fromkeys([*swept, "paper", *_CHOICES, *keys]))
    labels = _split(runs, [key for key in preferred if key in keys], ())
    return {run: " ".join(labels[run] or _settings(run, ["method"])) for run in runs}


def _split(runs: Sequence[LoggedRun], keys: list[str], label: tuple[str, ...]) -> dict[LoggedRun, tuple[str, ...]]:
    for place, key in enumerate(keys):
        if _varies(runs, key):
            parts = grouped(runs, partial(_settings, keys=[key])).items()
            labelled = (_split(part, keys[place + 1 :], label + setting) for setting, part in parts)
            return {run: text for labels in labelled for run, text in labels.items()}
    return dict.fromkeys(runs, label)


def _settings(run: LoggedRun, keys: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{key}={run.params[key]}" for key in keys if key in run.params)


def _differing(runs: Sequence[LoggedRun]) -> list[str]:
    return [key for key in sorted({key for run in runs for key in run.params}) if _varies(runs, key)]


def _varies(runs: Sequence[LoggedRun], key: str) -> bool:
    """A job that was declined may lack the settings that its rivals have; that alone makes it no other solver."""
    values = {run.params.get(key) for run in runs if key in run.params or run.metrics}
    return len(values) > 1
