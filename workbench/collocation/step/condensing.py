"""From derivatives at the sites to the staged programme.

The collocation equations give the change of z in a cell from that stage's variables, so z is not among them.
Maps have a last column for their constant term, as in `Programme`.
"""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme
from workbench.banded.dense import add, clear, multiply, solve
from workbench.collocation.model.equations import linearise
from workbench.collocation.model.functional import Demands
from workbench.collocation.model.point import Point
from workbench.collocation.model.sites import Slopes, rise_at
from workbench.collocation.step.clock import ARC_END, END, HORIZON, START
from workbench.collocation.step.layout import Block, Frame
from workbench.compiled import inlined_kernel, inner_kernel, kernel
from workbench.compiled.lanes import padded

# A small charge on every excess, so that one which nothing else holds down still comes out as zero.
_EXCESS_CHARGE = 1e-4
# In one step an arc may shrink to a tenth of its length, or triple.
_MOST_SHRINKING, _MOST_STRETCHING = -0.9, 2.0


@inlined_kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    """For rows of the programme, which are not padded."""
    for j in range(min(len(target), len(source))):
        target[j] += factor * source[j]


@inner_kernel
def _spread(frame: Frame, block: Block, cell: int, site: int, spread: Floats) -> None:
    """Fill `spread` with the changes of a site's inputs and lifted excesses, leaving out those through z."""
    m, lifted, share = frame.ends.shape[2], len(block.places.lifted), block.places.shares[site]
    n = len(spread) - lifted - 3 - m
    for i in range(len(spread)):
        clear(spread[i])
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


@kernel
def eliminate(frame: Frame, nodes: Block, jacobian: Floats, rates: Floats, increments: Floats) -> Floats:
    """The changes of each cell's increments as maps, ordered by node: (cells, 2·states, padded variables + 1)."""
    cells, n, width = len(increments), increments.shape[2], len(frame.sizes)
    first, wide, sizes = padded(2 * n), padded(width + 1), frame.sizes[:n]
    found, system = np.zeros((cells, 2 * n, wide)), np.empty((2 * n, first + wide))
    spread = np.empty((jacobian.shape[3], wide))
    for k in range(cells):
        linearise(system, nodes.places, k, jacobian, sizes, np.False_)
        for node in range(2):
            _spread(frame, nodes, k, node, spread)
            for i in range(n):
                given = system[2 * i + node, first:]
                given[width] = (rates[k, node, i] - increments[k, node, i]) / sizes[i]
                for j in range(len(spread)):
                    add(given, jacobian[k, node, i, j] / sizes[i], spread[j])
        solve(system)
        for i in range(2 * n):
            add(found[k, i % 2 * n + i // 2], sizes[i // 2], system[i, first:])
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
    size, wide = slopes.hessian.shape[2], increments.shape[2]
    spread, row, slope = np.empty((size, wide)), np.empty(wide), np.empty(wide)
    # The inputs in which the Lagrangian is curved, and the Hessians times the inputs, for all sites of a cell.
    curved, pushed = np.empty((len(places.shares) * size, wide)), np.empty((len(places.shares) * size, wide))
    square, nothing = np.empty((wide, wide)), np.zeros((wide, wide))
    for k in range(len(outputs)):
        cell, count = block.first_cell + k, 0
        clear(slope)
        for site in range(len(places.shares)):
            jacobian = slopes.jacobian[k, site]
            _spread(frame, block, cell, site, spread)
            for i in range(n):
                if places.last_only:
                    spread[i, i] = 0.0
                    _add(spread[i], 1.0, qp.transition[cell, i])
                for node in range(0 if places.last_only else 2):
                    add(spread[i], rise_at(places, cell, site, i, node), increments[cell, node * n + i])
            for i in range(size):
                add(slope, places.cost_weight * jacobian[places.formulas - 1, i], spread[i])
                clear(pushed[count])
                is_curved = False
                for j in range(size):
                    add(pushed[count], slopes.hessian[k, site, i, j], spread[j])
                    is_curved |= slopes.hessian[k, site, i, j] != 0
                clear(curved[count])
                add(curved[count], 1.0, spread[i])
                count += is_curved
            for output in range(places.formulas if places.cost_weight else 0, places.formulas + kinks):
                kink = output - places.formulas
                if kink < 0:
                    limit, factor = frame.paths + site * places.formulas + output, 1 / demands.path_sizes[output]
                else:
                    limit, factor = block.kinks + site * kinks + kink, 2 * sides[k, site, kink] / block.kink_sizes[kink]
                clear(row)
                for i in range(size):
                    add(row, jacobian[output, i], spread[i])
                _add(qp.rows[cell, limit - width], factor, row)
                qp.rows[cell, limit - width, width] += factor * outputs[k, site, output]
            for index in range(len(places.lifted)):
                kink, column = places.lifted[index], block.excesses + site * len(places.lifted) + index
                qp.rows[cell, block.kinks + site * kinks + kink - width, column] += 1 / block.kink_sizes[kink]
                qp.objective[cell, column, width] += _EXCESS_CHARGE * frame.ridge[cell] / block.kink_sizes[kink]
        multiply(square, nothing, curved, pushed, width * (count > 0), count, wide)
        for j in range(width):
            qp.objective[cell, j, width] += slope[j] / demands.cost_size
            if count:
                _add(qp.objective[cell, j], 1 / demands.cost_size, square[j])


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
    row = np.empty(increments.shape[2])
    for k in range(cells):
        for i in range(n):
            clear(row)
            for node in range(2):
                add(row, 0.5, increments[k, node * n + i])
                for j in range(n if len(demands.quenching) else 0):
                    add(row, (1 - 2 * node) * demands.quenching[k, i, j], increments[k, node * n + j])
            qp.transition[k, i, i], qp.transition[k, i, width] = 1.0, gaps[k, i]
            _add(qp.transition[k, i], 1.0, row)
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
