"""From derivatives at the sites to the staged programme.

The collocation equations give the change of z in a cell from that stage's variables, so z is not among them.
Maps have a last column for their constant term, as in `Programme`.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme
from workbench.collocation.model.functional import Demands
from workbench.collocation.model.point import Point
from workbench.collocation.model.sites import Slopes, rise_at
from workbench.collocation.step.clock import ARC_END, END, HORIZON, START
from workbench.collocation.step.layout import Block, Frame
from workbench.compiled import inner_kernel, kernel

# A small charge on every excess, so that one which nothing else holds down still comes out as zero.
_EXCESS_CHARGE = 1e-4
# In one step an arc may shrink to a tenth of its length, or triple.
_MOST_SHRINKING, _MOST_STRETCHING = -0.9, 2.0


class Elimination(NamedTuple):
    """The increments of a cell are ordered by node."""

    inverse: Floats  # (cells, 2·states, 2·states): of the collocation equations' derivative by the increments
    increments: Floats  # (cells, 2·states, variables + 1): their changes


@inner_kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    if factor != 0:
        for j in range(len(source)):
            target[j] += factor * source[j]


@inner_kernel
def _spread(frame: Frame, block: Block, cell: int, site: int, spread: Floats) -> None:
    """Fill `spread` with the changes of a site's inputs and lifted excesses, leaving out those through z."""
    m, lifted, share = frame.ends.shape[2], len(block.places.lifted), block.places.shares[site]
    n = len(spread) - lifted - 3 - m
    for i in range(len(spread)):
        for j in range(spread.shape[1]):
            spread[i, j] = 0.0
    for i in range(n):
        spread[i, i] = 1.0
    for j in range(m):
        spread[n + j, frame.ends[cell, 0, j]] += 1 - share
        spread[n + j, frame.ends[cell, 1, j]] += share
    for j in range(frame.clock.shifts.shape[2]):
        start, end = frame.clock.shifts[cell, START, j], frame.clock.shifts[cell, END, j]
        spread[n + m, j], spread[n + m + 1, j] = start + share * (end - start), end - start
        spread[n + m + 2, j] = frame.clock.shifts[cell, HORIZON, j]
    for i in range(lifted):
        spread[n + m + 3 + i, block.excesses + site * lifted + i] = 1.0


@inner_kernel
def _gauss_jordan(system: Floats, sizes: Floats) -> None:
    """Reduce the leading square of `system` to the identity. Row i is in units of `sizes[i % len(sizes)]`."""
    count = len(system)
    for i in range(count):
        for j in range(system.shape[1]):
            system[i, j] /= sizes[i % len(sizes)]
    for pivot in range(count):
        best = pivot
        for i in range(pivot + 1, count):
            if abs(system[i, pivot]) > abs(system[best, pivot]):
                best = i
        inverse = 1 / system[best, pivot]
        for j in range(system.shape[1]):
            kept = system[best, j] * inverse
            system[best, j] = system[pivot, j]
            system[pivot, j] = kept
        for i in range(count):
            if i != pivot:
                _add(system[i], -system[i, pivot], system[pivot])


@kernel
def eliminate(frame: Frame, nodes: Block, jacobian: Floats, rates: Floats, increments: Floats) -> Elimination:
    cells, n, width = len(increments), increments.shape[2], len(frame.sizes) + 1
    found = Elimination(np.empty((cells, 2 * n, 2 * n)), np.empty((cells, 2 * n, width)))
    spread, system = np.empty((jacobian.shape[3], width)), np.empty((2 * n, 4 * n + width))
    for k in range(cells):
        for node in range(2):
            _spread(frame, nodes, k, node, spread)
            for i in range(n):
                row = system[node * n + i]
                for j in range(len(row)):
                    row[j] = 0.0
                for j in range(2 * n):
                    row[j] = -rise_at(nodes.places, k, node, j % n, j // n) * jacobian[k, node, i, j % n]
                row[node * n + i] += 1.0
                row[2 * n + node * n + i], row[-1] = 1.0, rates[k, node, i] - increments[k, node, i]
                for j in range(len(spread)):
                    _add(row[4 * n :], jacobian[k, node, i, j], spread[j])
        _gauss_jordan(system, frame.sizes[:n])
        for i in range(2 * n):
            for j in range(2 * n):
                found.inverse[k, i, j] = system[i, 2 * n + j]
            for j in range(width):
                found.increments[k, i, j] = system[i, 4 * n + j]
    return found


@kernel
def add_sites(
    qp: Programme,
    frame: Frame,
    block: Block,
    demands: Demands,
    increments: Floats,
    slopes: Slopes,
    outputs: Floats,
    sides: Floats,
) -> None:
    """Add a group's terms to the objective, and fill in the rows of its kinks and path constraints."""
    places, n, width, kinks = block.places, len(demands.state_sizes), len(frame.sizes), sides.shape[2]
    size = slopes.hessian.shape[2]
    spread, pushed = np.empty((size, width + 1)), np.empty(width + 1)
    for k in range(len(outputs)):
        cell = block.first_cell + k
        for site in range(len(places.shares)):
            jacobian = slopes.jacobian[k, site]
            _spread(frame, block, cell, site, spread)
            for i in range(2 * n):
                _add(spread[i % n], rise_at(places, cell, site, i % n, i // n), increments[cell, i])
            for i in range(n if places.last_only else 0):
                for j in range(width + 1):
                    spread[i, j] = qp.transition[cell, i, j]
            for i in range(size):
                for j in range(width):
                    pushed[j] = 0.0
                pushed[width], curved = places.cost_weight * jacobian[places.formulas - 1, i], False
                for j in range(size):
                    _add(pushed, slopes.hessian[k, site, i, j], spread[j])
                    curved = curved or slopes.hessian[k, site, i, j] != 0
                for j in range(width):
                    if curved:
                        _add(qp.objective[cell, j], spread[i, j] / demands.cost_size, pushed)
                    else:
                        qp.objective[cell, j, width] += spread[i, j] / demands.cost_size * pushed[width]
            for output in range(places.formulas if places.cost_weight else 0, places.formulas + kinks):
                kink = output - places.formulas
                if kink < 0:
                    limit, factor = frame.paths + site * places.formulas + output, 1 / demands.path_sizes[output]
                else:
                    limit, factor = block.kinks + site * kinks + kink, 2 * sides[k, site, kink] / block.kink_sizes[kink]
                qp.rows[cell, limit - width, width] = factor * outputs[k, site, output]
                for i in range(size):
                    _add(qp.rows[cell, limit - width], factor * jacobian[output, i], spread[i])
            for index in range(len(places.lifted)):
                kink, column = places.lifted[index], block.excesses + site * len(places.lifted) + index
                qp.rows[cell, block.kinks + site * kinks + kink - width, column] += 1 / block.kink_sizes[kink]
                qp.objective[cell, column, width] += _EXCESS_CHARGE * frame.ridge[cell] / block.kink_sizes[kink]


@inner_kernel
def _add_square(objective: Floats, charge: float, later: int, earlier: int, difference: float) -> None:
    """Add ½·charge·(difference + w[later] - w[earlier])²."""
    objective[later, later] += charge
    objective[earlier, earlier] += charge
    objective[later, earlier] -= charge
    objective[earlier, later] -= charge
    objective[later, -1] += charge * difference
    objective[earlier, -1] -= charge * difference


@kernel
def add_mesh(qp: Programme, frame: Frame, demands: Demands, point: Point, gaps: Floats, increments: Floats) -> None:
    """Fill in the transitions, the charges on the control, the end conditions and the stretch of the arcs."""
    (cells, n), m, width, clock = gaps.shape, frame.ends.shape[2], len(frame.sizes), frame.clock
    for k in range(cells):
        for i in range(n):
            qp.transition[k, i, i], qp.transition[k, i, width] = 1.0, gaps[k, i]
            _add(qp.transition[k, i], 0.5, increments[k, i])
            _add(qp.transition[k, i], 0.5, increments[k, n + i])
            for j in range(n if len(demands.quenching) else 0):
                _add(qp.transition[k, i], demands.quenching[k, i, j], increments[k, j])
                _add(qp.transition[k, i], -demands.quenching[k, i, j], increments[k, n + j])
        for j in range(m):
            left, right, u = frame.ends[k, 0, j], frame.ends[k, 1, j], point.controls[k, 0, j]
            qp.transition[k, n + j, right] = 1.0
            jump, rise = demands.charges[k, 0, j] / demands.cost_size, demands.charges[k, 1, j] / demands.cost_size
            _add_square(qp.objective[k], jump, left, n + j, u - point.controls[k - 1, 1, j])
            _add_square(qp.objective[k], rise, right, left, point.controls[k, 1, j] - u)
        for i in range(frame.carried - n - m):
            _add(qp.transition[k, n + m + i], 1.0, clock.shifts[k, END + i])
        if len(clock.arc_ends) and clock.arc_ends[k]:
            per_length = 1 / (point.edges[clock.arc_ends[k]] - point.edges[k])
            _add(qp.rows[k, -1], per_length, clock.shifts[k, ARC_END])
            _add(qp.rows[k, -1], -per_length, clock.shifts[k, START])
    for i in range(n):
        _add(qp.rows[-1, frame.end + i - width], 1 / demands.state_sizes[i], qp.transition[-1, i])


@inner_kernel
def _limit(limit: Floats, low: float, high: float, price: float) -> None:
    limit[LOW], limit[HIGH], limit[PRICE] = low, high, price


@kernel
def limits_at(frame: Frame, demands: Demands, point: Point, shortest: float, longest: float) -> Floats:
    """`Programme.limits`, with the horizon between `shortest` and `longest`. Elastic rows have no price yet."""
    cells, m, paths, clock = len(frame.ends), frame.ends.shape[2], len(demands.path_sizes), frame.clock
    limits = np.zeros((cells, frame.limits, 4))
    for k in range(cells):
        for r in range(frame.limits):
            limits[k, r, HIGH], limits[k, r, SHARE] = math.inf, frame.ridge[k]
        for r in range(2 * m):
            column, u = frame.carried + r, point.controls[k, r // m, r % m]
            low, high, size = demands.bounds[0, r % m], demands.bounds[1, r % m], frame.sizes[column]
            _limit(limits[k, column], (low - u) / size, (high - u) / size, math.inf if frame.live[k, column] else 0.0)
        for r in range(demands.paths.shape[2] * paths):
            low, high = demands.paths[0, k, r // paths, r % paths], demands.paths[1, k, r // paths, r % paths]
            size = demands.path_sizes[r % paths]
            _limit(limits[k, frame.paths + r], low / size, high / size, 0.0)
        if len(clock.arc_ends) and clock.arc_ends[k]:
            _limit(limits[k, -1], _MOST_SHRINKING, _MOST_STRETCHING, math.inf)
    for i in range(len(demands.state_sizes)):
        x, size = point.states[-1, i], demands.state_sizes[i]
        _limit(limits[-1, frame.end + i], (demands.end[0, i] - x) / size, (demands.end[1, i] - x) / size, 0.0)
        limits[-1, frame.end + i, SHARE] = 1.0
    if clock.horizon >= 0:
        now, size = point.edges[-1], frame.sizes[clock.horizon]
        _limit(limits[0, clock.horizon], (shortest - now) / size, (longest - now) / size, math.inf)
        limits[0, clock.horizon, SHARE] = 1.0
    return limits
