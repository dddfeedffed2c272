"""Trying a point of the descent on the true system."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.descent.settings import Stop
from workbench.nodal.functional import Evaluation
from workbench.nodal.reading import control_of
from workbench.simulation.simulate import simulate

# To show a cost to be unbounded, the controls go on by _FAR typical sizes; the cost must fall below -_DEEP typical
# costs, while each state misses its target by at most _CLOSE of its own excursion.
_FAR, _DEEP, _CLOSE = 1e12, 1e9, 1e-3


class Trial(NamedTuple):
    """What the true system makes of a point's control, in scaled units. NaN if it cannot be integrated."""

    meets: bool
    cost: float
    path_excess: float  # 0 within the tolerance


def trial_of(here: Evaluation, stop: Stop) -> Trial:
    model = here.functional.model
    true = simulate(model.problem, control_of(here))
    excess = true.path_error / model.scales.paths.max() if true.path_error > stop.constraint_error else 0.0
    return Trial(true.meets(stop), true.cost / model.scales.cost, excess)


def true_totals(here: Evaluation) -> Floats:
    """The end states and the constrained integrals of the true system, as in `Transcription.totals`."""
    model = here.functional.model
    true = simulate(model.problem, control_of(here))
    totals: Floats = np.append(list(true.final_state.values()), true.integrals) / model.totals.sizes
    return totals


def falls_without_limit(earlier: Evaluation, here: Evaluation, stop: Stop) -> bool:
    """Whether going on very far, the way the descent came, keeps the constraints and sinks the true cost."""
    model, move = here.functional.model, here.point - earlier.point
    problem = model.problem
    # A descent that falls by breaking constraints is not worth the integration, which may be slow so far out.
    if not max(here.violations.values()) < 10 * _CLOSE * np.abs(move).max():
        return False
    far = here.point.copy()
    far[:, model.columns.controls] += _FAR / np.abs(move).max() * move[:, model.columns.controls]
    true = simulate(problem, control_of(Evaluation(here.functional, far)))
    if not true.cost < -_DEEP * model.scales.cost or max(true.path_error, true.integral_error) > stop.constraint_error:
        return False
    misses = [abs(end.nearest(state) - state) for end, state in zip(problem.end, true.states[-1], strict=True)]
    return bool((misses <= _CLOSE * np.ptp(true.states, axis=0)).all())
