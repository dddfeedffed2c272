"""A plugin file for `races.py`: `newton` under another name, and `newton` with every programme solved twice."""

import math
from dataclasses import dataclass
from typing import Any

import workbench
from workbench_plugins.direction.newton import Newton


@dataclass(frozen=True)
class Twin(Newton):
    """The same direction."""


@dataclass(frozen=True)
class Wasteful(Newton):
    """The same steps, for twice the direction's work. The frame's own work stays as it is."""

    def propose(self, model: workbench.Model, memory: dict[str, Any]) -> workbench.Step:
        super().propose(_Afresh(model), memory)
        return super().propose(model, memory)


class _Afresh:
    """A model remembers its steps, so this one asks with a damping that differs in the last digit."""

    def __init__(self, model: workbench.Model) -> None:
        self._model, self.promising_sides = model, model.promising_sides

    def solve(self, sides: Any) -> workbench.Step:
        return self._model.solve(sides=sides, damping=math.nextafter(self._model.damping, math.inf))


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "twin", Twin), workbench.Component("direction", "wasteful", Wasteful)]
