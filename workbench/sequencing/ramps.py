"""A problem with a smooth ramp across each of its surfaces."""

from dataclasses import replace

from workbench.arrays import Floats
from workbench.calculus.graph import Node, Op, apply, substitute
from workbench.phases.nominal import sizes_of
from workbench.problem.model import Problem
from workbench.problem.rewriting import rewritten
from workbench.simulation.filippov.surfaces import Surfaces


def with_ramps(surfaces: Surfaces, widths: Floats) -> Problem:
    ramps: dict[Node, Node] = {}
    for selection, argument, width in zip(surfaces.selections, surfaces.arguments, widths.tolist(), strict=True):
        ramps[selection] = apply(Op.TANH, substitute([argument], ramps)[0] / width)
    steps = dict(zip(surfaces.steps, substitute(list(surfaces.steps.values()), ramps), strict=True))
    return replace(rewritten(surfaces.problem, steps), _sizes=sizes_of(surfaces.problem))
