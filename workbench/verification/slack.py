"""What the multipliers leave slack: the part of the gap that is not the Hamiltonian's."""

import numpy as np

from workbench.arrays import Floats
from workbench.verification.course import Course
from workbench.verification.expansion import Expansion
from workbench.verification.fitting import Multipliers
from workbench.verification.lagrangian import Lagrangian
from workbench.verification.lobatto import WEIGHTS


def unused(lagrangian: Lagrangian, multipliers: Floats, values: Floats) -> Floats:
    """Each constraint's multiplier times its distance from the limit. A miss counts too: it flatters the cost."""
    low, high = lagrangian.allowed
    distances = np.where(multipliers > 0, high - values, np.where(multipliers < 0, values - low, 0.0))
    worth: Floats = np.abs(multipliers * distances)
    return worth


def slack_of(expansion: Expansion, multipliers: Floats) -> Floats:
    """What is lost, at each sample, by putting multipliers in the place of constraints, squares and kinks."""
    lagrangian, outputs, values = expansion.lagrangian, expansion.lagrangian.outputs, expansion.values
    counted = (lagrangian.priced | lagrangian.reads_state)[outputs.limits]
    slack = unused(lagrangian, multipliers[..., outputs.limits], values[..., outputs.limits]) @ counted
    slack += ((values[..., outputs.roots] - multipliers[..., outputs.roots] / 2) ** 2).sum(axis=2)
    switches, slopes = values[..., outputs.switches], lagrangian.by_kinks(expansion.arguments, multipliers)
    # The kink ν·|s| stands as the line (ν·side + multiplier)·s, which lies below it if its slope is at most ν.
    selected = slopes * expansion.sides + multipliers[..., outputs.switches]
    too_steep = np.maximum(np.abs(selected) - np.abs(slopes), 0.0) * expansion.sizes[outputs.switches]
    lost = np.abs(slopes * np.abs(switches) - selected * switches) + too_steep
    total: Floats = slack + lost @ lagrangian.priced[outputs.switches]
    return total


def beyond_tests(path: Expansion, multipliers: Floats, fitted: Multipliers, course: Course) -> Floats:
    """The programme's own gain along constraints that are only tested, since a search cannot follow their border."""
    lagrangian, limits = path.lagrangian, path.lagrangian.outputs.limits
    joint = (lagrangian.reads_state | (lagrangian.reads.sum(axis=1) > 1))[limits] & ~lagrangian.priced[limits]
    if not (moved := lagrangian.reads[limits][joint].any(axis=0)).any():
        return np.zeros(len(course.widths))
    slopes = lagrangian.by_controls(path.arguments[:, ::2], multipliers[:, ::2])[0]
    gains = np.maximum(-slopes * fitted.moves * course.sizes[len(lagrangian.states) :], 0.0) @ moved
    by_interval: Floats = gains @ WEIGHTS * course.widths
    return by_interval
