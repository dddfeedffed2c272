"""When the true system is below, on and above each surface at which a formula jumps."""

from collections.abc import Hashable
from typing import Any, TypedDict

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node
from workbench.calculus.signed import direction_of
from workbench.calculus.switches import unit_steps_in
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.problem.rewriting import formulas_along
from workbench.results.sampling import at_both_ends, crossings
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.pinning import pinned
from workbench.simulation.simulate import Simulation

# Shorter stays, as a share of the horizon, come from the tolerances: a block that stops at the end may just turn round.
_BRIEF = 1e-6


class SurfaceModes(TypedDict):
    """The intervals, each [from, to], in which the formula `surface` is negative, zero and positive."""

    surface: str
    below: list[list[float]]
    on: list[list[float]]
    above: list[list[float]]


def surface_steps(problem: Problem) -> dict[str, Node]:
    """A unit step of each surface, by its text. Multiples of one formula are one surface."""
    firsts: dict[Hashable, Node] = {}
    for step in unit_steps_in(formulas_along(problem)):
        firsts.setdefault(direction_of(step.args[0])[0], step)
    return {step.payload.surface: step for step in firsts.values()}


@np.errstate(all="ignore")
def modes_of(problem: Problem, control: Control, simulation: Simulation) -> list[SurfaceModes]:
    """As far as the integration came."""
    found, end = [], simulation.times[-1]
    for text, step in surface_steps(problem).items():
        if text in (followed := _followed(problem, control)):
            edges = np.array([*(change.time for change in simulation.changes), end]).clip(max=end)
            sides = np.array([change.mode[followed.index(text)] for change in simulation.changes], float)
            edges, sides = _without_brief_stays(edges, sides)
        else:
            edges, sides = _sampled(problem, control, simulation, step.args[0])
        below, on, above = (_intervals(edges, sides, side) for side in (-1, 0, 1))
        found.append(SurfaceModes(surface=text, below=below, on=on, above=above))
    return found


def restored_modes(stored: Any) -> list[SurfaceModes]:
    def intervals(pairs: Any) -> list[list[float]]:
        return [[float(begin), float(end)] for begin, end in pairs]

    return [
        SurfaceModes(
            surface=str(each["surface"]),
            below=intervals(each["below"]),
            on=intervals(each["on"]),
            above=intervals(each["above"]),
        )
        for each in stored
    ]


def ambiguity(problem: Problem, control: Control, simulation: Simulation) -> str:
    """A sentence if the true system has other solutions than the one that was integrated."""
    for time, mode, _ in (change for change in simulation.changes if change.is_repelling):
        held = [f"{text} = 0" for text, side in zip(_followed(problem, control), mode, strict=True) if not side]
        return (
            f"From t = {time:.6g} the true system's solution is not unique: it may slide on {' and '.join(held)} or "
            "leave, and the sliding one was taken."
        )
    return ""


def _followed(problem: Problem, control: Control) -> list[str]:
    """The surfaces whose modes the integrator keeps track of, in its order."""
    surfaces = surfaces_of(pinned(problem, control))
    return surfaces.texts if surfaces else []


def _without_brief_stays(edges: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The stay before a brief one takes its time."""
    firsts = np.flatnonzero(np.diff(sides, prepend=np.inf))
    kept = firsts[np.diff(np.append(edges[firsts], edges[-1])) > _BRIEF * (edges[-1] - edges[0])]
    return (np.concatenate([edges[:1], edges[kept[1:]], edges[-1:]]), sides[kept]) if kept.size else (edges, sides)


def _sampled(problem: Problem, control: Control, simulation: Simulation, argument: Node) -> tuple[Floats, Floats]:
    """Edges and the side between each two. The trajectory has a point wherever a surface of time alone is passed."""

    def values(times: Floats) -> tuple[Floats, Floats]:
        (both,) = at_both_ends([argument], problem, control, simulation.times, simulation.states.T, times)
        return both[::2], both[1::2]

    times = np.unique(simulation.times)
    if len(times) < 2:
        return times, np.empty(0)
    times = np.union1d(times, crossings(times, *values(times), np.zeros(1)))
    return times, np.sign(np.add(*values(times)))


def _intervals(edges: Floats, sides: Floats, side: int) -> list[list[float]]:
    lasts = np.diff(edges) > 0
    edges, is_in = np.append(edges[:-1][lasts], edges[-1]), sides[lasts] == side
    pairs: list[list[float]] = edges[np.flatnonzero(np.diff(np.pad(is_in, 1)))].reshape(-1, 2).tolist()
    return pairs
