"""A Lagrangian's outputs to first order along the true trajectory, with the kinks kept where they matter."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.verification.course import Samples
from workbench.verification.lagrangian import Lagrangian

# A switching function that stays within this share of its size over an interval rests on its kink.
_RESTING = 1e-3
# The cost of an interval is cubic in its variables, so only this many kinks get a multiplier, the nearest first.
MOST_LIFTED = 32
# A ν below this share of its largest has no sign.
_NO_SIGN = 1e-6
# This share of their size inside a domain, the states have a slope that stands for the infinite one on its border.
_INSIDE = 1e-10


class Expansion(NamedTuple):
    """The variables are the states, the relative change of a free horizon, the controls and the lifted excesses.

    Each is in units of its size. A kink that is not `live` on an interval is replaced by its side there.
    """

    lagrangian: Lagrangian
    values: Floats  # (intervals, samples, outputs)
    arguments: Floats  # (intervals, samples, arguments)
    live: Flags  # (intervals, kinks)
    lifted: Ints  # the kinks that are live somewhere
    kept: Ints  # the outputs but the switching functions of the other kinks
    jacobian: Floats  # (intervals, nodes, kept outputs, variables)
    carried: int  # the number of variables before the controls
    sizes: Floats  # (outputs,)
    is_exact: bool  # no infinite slope has been replaced by a large one

    @property
    def sides(self) -> Floats:
        return self.arguments[..., len(self.lagrangian.inputs) :][..., : self.live.shape[1]]

    @property
    def excesses(self) -> Floats:
        return self.arguments[..., len(self.lagrangian.inputs) :][..., self.live.shape[1] :]


def expand(lagrangian: Lagrangian, samples: Samples, sizes: Floats, multipliers: Floats, convex: bool) -> Expansion:
    """`sizes` are those of the states and the controls, and `multipliers` a guess that tells the convex kinks."""
    (inputs, values), outputs = samples, lagrangian.outputs
    switches, variables = values[..., outputs.switches], len(lagrangian.inputs) - 2
    sides = np.copysign(1.0, switches)
    arguments = np.concatenate([inputs, sides, 0 * sides], axis=2)
    entries = lagrangian.jacobian(arguments[:, ::2])
    rows, columns = lagrangian.pattern
    # A mean over time, which a short steep ramp does not decide.
    spans = np.ptp(inputs[..., -2], axis=1) + np.spacing(inputs[0, 0, -1])
    reach = spans @ np.abs(entries).mean(axis=1) / spans.sum()
    reach *= np.append(sizes[:variables], 0.0)[np.minimum(columns, variables)]
    output_sizes = np.maximum(np.ptp(values, axis=(0, 1)), np.bincount(rows, reach, values.shape[2]))
    output_sizes[output_sizes == 0] = 1.0

    distances = np.abs(switches) / np.minimum(output_sizes[outputs.switches], lagrangian.spacings)
    usual = np.copysign(1.0, switches.sum(axis=1, keepdims=True)) + 0 * sides
    # On the way from one row of a table to the next, the side changes in the middle.
    is_passing = (lagrangian.spacings < np.inf) & (distances.max(axis=1, keepdims=True) > _RESTING)
    if is_passing.any():
        usual = np.where(is_passing, sides[:, np.arange(sides.shape[1]).clip(1, sides.shape[1] - 2)], usual)
    if (strays := (sides != usual) & (distances <= _RESTING)).any():
        sides = np.where(strays, usual, sides)
        arguments = np.concatenate([inputs, sides, np.abs(switches) - sides * switches], axis=2)
    is_exact = not lagrangian.is_steep(arguments).all(axis=1).any()
    entries = lagrangian.jacobian(_off_roots(lagrangian, arguments, sizes))
    live = np.ones((len(values), switches.shape[2]), bool)
    if not convex:
        live = _worth_lifting(lagrangian, arguments[:, ::2], multipliers[:, ::2], distances.max(axis=1) <= _RESTING)
    live &= (lagrangian.reads_state | lagrangian.reads_control)[outputs.switches]
    nearness = np.where(live, distances.mean(axis=1), np.inf).min(axis=0)
    live[:, np.argsort(nearness)[MOST_LIFTED:]] = False
    lifted = np.flatnonzero(live.any(axis=0))
    kept = np.append(np.arange(outputs.switches.start), outputs.switches.start + lifted)

    clock = 2 * lagrangian.free_horizon
    wanted = np.append(np.arange(variables + clock), variables + clock + lifted)
    chosen = np.isin(rows, kept) & np.isin(columns, wanted)
    jacobian = np.zeros((*entries.shape[:2], len(kept), len(wanted)))
    jacobian[..., kept.searchsorted(rows[chosen]), wanted.searchsorted(columns[chosen])] = entries[..., chosen]
    jacobian *= np.concatenate([sizes[:variables], np.ones(clock), output_sizes[outputs.switches][lifted]])
    if clock:
        jacobian = _with_stretch(lagrangian, samples, jacobian)
    carried = len(lagrangian.states) + lagrangian.free_horizon
    return Expansion(lagrangian, values, arguments, live, lifted, kept, jacobian, carried, output_sizes, is_exact)


def _off_roots(lagrangian: Lagrangian, arguments: Floats, sizes: Floats) -> Floats:
    """The arguments at the nodes; where a slope is infinite, those of the next sample, or ones just inside."""
    at_nodes = arguments[:, ::2]
    if not lagrangian.is_steep(at_nodes).any():
        return at_nodes
    beside = arguments[:, np.minimum(np.arange(0, arguments.shape[1], 2) + 1, arguments.shape[1] - 2)]
    count, inputs = len(lagrangian.states), len(lagrangian.inputs)
    nudge = np.pad(_INSIDE * sizes[:count], (0, arguments.shape[2] - count))
    for other in (beside, at_nodes + nudge, at_nodes - nudge):
        usable = np.isfinite(lagrangian.values.by_rows(other[..., :inputs])).all(axis=2) & ~lagrangian.is_steep(other)
        at_nodes = np.where((lagrangian.is_steep(at_nodes) & usable)[..., None], other, at_nodes)
    return at_nodes


def _worth_lifting(lagrangian: Lagrangian, arguments: Floats, multipliers: Floats, resting: Flags) -> Flags:
    """A kink gets a multiplier where it is convex: a concave one has none, and any of its sides must do."""
    slopes = lagrangian.by_kinks(arguments, multipliers)
    noise = _NO_SIGN * np.abs(slopes).max(axis=(0, 1))
    convex, concave = (slopes > noise).all(axis=1), (slopes < -noise).any(axis=1)
    # Passing through a kink of the dynamics or of a table takes no time, so there the side is exact.
    passed = (lagrangian.drives | (lagrangian.spacings < np.inf)) & ~lagrangian.reads_control[
        lagrangian.outputs.switches
    ]
    live: Flags = np.where(passed, convex & resting, convex | (resting & ~concave))
    return live


def _with_stretch(lagrangian: Lagrangian, samples: Samples, jacobian: Floats) -> Floats:
    """Replace the columns of the time and the horizon by one for stretching both, which also lengthens each dt."""
    (inputs, values), outputs = (array[:, ::2] for array in samples), lagrangian.outputs
    states, time = len(lagrangian.states), len(lagrangian.inputs) - 2
    stretch = (jacobian[..., time : time + 2] * inputs[:, :, None, -2:]).sum(axis=3)
    if outputs.rates.stop:
        stretch[..., : outputs.cost + 1] += values[..., : outputs.cost + 1]
        stretch[..., outputs.cost] += (values[..., outputs.roots] ** 2).sum(axis=2)
    parts = [jacobian[..., :states], stretch[..., None], jacobian[..., states:time], jacobian[..., time + 2 :]]
    return np.concatenate(parts, axis=3)
