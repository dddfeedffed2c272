"""Problems that differ only in one or two parameters, so that their answers make a curve or a map."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from workbench.experiments.comparison.labels import grouped
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.comparison.study import Study, swept_keys
from workbench.experiments.tracking import schema

_MOST_PARAMETERS = 2


class Family(NamedTuple):
    name: str
    parameters: Sequence[str]
    problems: Mapping[tuple[float, ...], str]  # by the parameters' values, in their order

    @property
    def title(self) -> str:
        return f"{self.name} by {' and '.join(self.parameters)}"


def families(study: Study) -> list[Family]:
    runs = {problem: best.run for problem, (best, *_) in study.ranking.items()}
    found = []
    for name, problems in grouped(runs, lambda problem: runs[problem].params.get("problem", "")).items():
        values = [parameters_of(runs[problem]) for problem in problems]
        swept = [key.removeprefix(schema.PARAMETER) for key in swept_keys(study.selection)]
        names = _independent(values, [*swept, *values[0]])
        points = dict(sorted(zip((tuple(own[key] for key in names) for own in values), problems, strict=True)))
        # Two problems at one point differ in their text.
        if 0 < len(names) <= _MOST_PARAMETERS and len(points) == len(problems):
            found.append(Family(name, names, points))
    return found


def parameters_of(run: LoggedRun) -> dict[str, float]:
    own = {key: text for key, text in run.params.items() if key.startswith(schema.PARAMETER)}
    return {key.removeprefix(schema.PARAMETER): float(text) for key, text in own.items()}


def chosen_values(run: LoggedRun) -> dict[str, float]:
    """What the solver chose beside the control, under the names of the metrics."""
    names = [name for name in sorted(run.metrics) if name == schema.HORIZON or name.startswith(schema.CHOSEN)]
    return {name: run.figure(name) for name in names}


def _independent(values: list[dict[str, float]], candidates: list[str]) -> list[str]:
    """Those that tell more problems apart than the ones before them: a parameter may be a formula of another."""
    names: list[str] = []
    distinct = 1
    for name in (name for name in candidates if all(name in own for own in values)):
        if (count := len({tuple(own[key] for key in [*names, name]) for own in values})) > distinct:
            names, distinct = [*names, name], count
    return names
