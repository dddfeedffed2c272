"""A run of the paper's method that keeps its first and last points, to evaluate them by accurate quadrature."""

from dataclasses import dataclass, replace
from typing import Any, cast

from workbench.arrays import Floats
from workbench.components.registry import registry
from workbench.nodal.contracts import Direction, Site
from workbench.nodal.functional import Evaluation
from workbench.nodal.grid import Grid
from workbench.nodal.site import NodalSite
from workbench.results.result import Result
from workbench.solving import Plan

# Each cell is cut into so many, of two Gauss points each. What is left of the error comes from kinks: about 1e-8.
_FINE_CELLS = 10_000


@dataclass(frozen=True)
class Witnessed:
    result: Result
    first: NodalSite
    last: NodalSite


class _Witness:
    """A direction that passes every call on, and remembers where it was asked."""

    def __init__(self, direction: Direction) -> None:
        self._direction = direction
        self.sites: list[NodalSite] = []

    def propose(self, site: Site, memory: dict[str, Any]) -> Floats:
        self.sites[1:] = [cast(NodalSite, site)]
        return self._direction.propose(site, memory)


def witnessed(plan: Plan) -> Witnessed:
    configuration = plan.configuration
    witness = _Witness(configuration.components.direction)
    components = replace(configuration.components, direction=witness)
    result = replace(plan, configuration=replace(configuration, components=components)).run()
    if not witness.sites:
        raise RuntimeError(result.message)
    return Witnessed(result, witness.sites[0], witness.sites[-1])


def accurately(site: NodalSite) -> Evaluation:
    """The functional of the interpolated functions themselves, and not of their values at the nodes."""
    functional, grid = site.here.functional, site.here.functional.grid
    fine = Grid(registry().create("interpolation", "gauss", {}), grid.span, grid.cells * (_FINE_CELLS // grid.cells))
    return replace(functional.on(fine), defects=functional.defects).at(grid.evaluate(site.point, fine.nodes))


def accurate_value(site: NodalSite) -> float:
    return accurately(site).value * site.here.functional.model.scales.cost
