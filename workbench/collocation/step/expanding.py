"""From a solution of the staged programme back to a step of the iterate and to multipliers at the sites."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.banded.contracts import ProgrammeSolution
from workbench.banded.dense import solve
from workbench.collocation.model.equations import linearise
from workbench.collocation.model.functional import Demands
from workbench.collocation.model.point import Point
from workbench.collocation.model.sites import Places, Slopes, rise_at
from workbench.collocation.step.clock import END
from workbench.collocation.step.layout import Block, Frame
from workbench.compiled import inlined_kernel, kernel
from workbench.compiled.lanes import padded


class Adjoint(NamedTuple):
    costates: Floats  # (cells, states), at the end of each cell
    slopes: Floats  # (cells, 2·states): those of the sites' terms of the Lagrangian by the increments


@inlined_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def step_of(
    frame: Frame, demands: Demands, transition: Floats, increments: Floats, solution: ProgrammeSolution
) -> tuple[Point, Adjoint]:
    """The step, and the adjoint before any site has added to its slopes."""
    cells, m, n = len(frame.ends), frame.ends.shape[2], len(demands.state_sizes)
    step = Point(np.zeros(cells + 1), np.zeros((cells + 1, n)), np.empty((cells, 2, n)), np.empty((cells, 2, m)))
    adjoint = Adjoint(np.empty((cells, n)), np.zeros((cells, 2 * n)))
    for k in range(cells):
        w = solution.w[k]
        if len(frame.clock.shifts):
            step.edges[k + 1] = _dot(frame.clock.shifts[k, END], w)
        for i in range(n):
            last = k + 1 == cells
            step.states[0, i] = solution.w[0, i]
            step.states[k + 1, i] = _dot(transition[k, i], w) if last else solution.w[k + 1, i]
            costate = solution.duals[k, frame.end + i] / demands.state_sizes[i] if last else solution.costates[k, i]
            adjoint.costates[k, i] = demands.cost_size * costate
            for node in range(2):
                step.increments[k, node, i] = _dot(w, increments[k, node * n + i])
        for j in range(2 * m):
            step.controls[k, j // m, j % m] = w[frame.ends[k, j // m, j % m]]
    return step, adjoint


@kernel
def follow_sites(
    frame: Frame,
    block: Block,
    demands: Demands,
    slopes: Slopes,
    outputs: Floats,
    sides: Floats,
    moves: Floats,
    solution: ProgrammeSolution,
    adjoint: Adjoint,
) -> tuple[Floats, Floats, float]:
    """A group's outputs after the step by the model, their weights in the Lagrangian, and its second-order term.

    `moves` are the changes of the inputs. The group's share is added to the adjoint's slopes.
    """
    places, n, kinks, inputs = block.places, len(demands.state_sizes), sides.shape[2], moves.shape[2]
    model, weights, curvature = np.empty(outputs.shape), np.zeros(outputs.shape), 0.0
    move = np.empty(inputs + len(places.lifted))
    for k in range(len(outputs)):
        cell = block.first_cell + k
        for site in range(len(places.shares)):
            first_excess = block.excesses + site * len(places.lifted) - inputs
            for i in range(len(move)):
                move[i] = moves[k, site, i] if i < inputs else solution.w[cell, first_excess + i]
            weight = weights[k, site]
            weight[places.formulas - 1] = places.cost_weight
            for i in range(0 if places.cost_weight else places.formulas):
                dual = solution.duals[cell, frame.paths + site * places.formulas + i]
                weight[i] = demands.cost_size * dual / demands.path_sizes[i]
            for i in range(kinks):
                dual = solution.duals[cell, block.kinks + site * kinks + i]
                weight[places.formulas + i] = 2 * demands.cost_size * sides[k, site, i] * dual / block.kink_sizes[i]
            for i in range(len(weight)):
                model[k, site, i] = outputs[k, site, i] + _dot(slopes.jacobian[k, site, i], move)
            for i in range(len(move)):
                slope = _dot(slopes.hessian[k, site, i], move)
                curvature += slope * move[i] / 2
                if i < n:
                    for output in range(len(weight)):
                        slope += weight[output] * slopes.jacobian[k, site, output, i]
                    if places.last_only:
                        adjoint.costates[cell, i] += slope
                    else:
                        adjoint.slopes[cell, i] += rise_at(places, cell, site, i, 0) * slope
                        adjoint.slopes[cell, n + i] += rise_at(places, cell, site, i, 1) * slope
    return model, weights, curvature


@kernel
def weigh_equations(
    nodes: Places, jacobian: Floats, sizes: Floats, quenching: Floats, adjoint: Adjoint, weights: Floats
) -> None:
    """Fill in the rates' `weights`: the multipliers that leave the Lagrangian level in the increments."""
    n = len(sizes)
    given = padded(2 * n)
    system = np.empty((2 * n, padded(given + 1)))
    for k in range(len(weights)):
        linearise(system, nodes, k, jacobian, sizes, np.True_)
        for i in range(n):
            shift = 0.0
            for j in range(n if len(quenching) else 0):
                shift += adjoint.costates[k, j] * quenching[k, j, i]
            system[2 * i, given] = sizes[i] * (adjoint.slopes[k, i] + adjoint.costates[k, i] / 2 + shift)
            system[2 * i + 1, given] = sizes[i] * (adjoint.slopes[k, n + i] + adjoint.costates[k, i] / 2 - shift)
        solve(system)
        for i in range(2 * n):
            weights[k, i % 2, i // 2] = system[i, given] / sizes[i // 2]
