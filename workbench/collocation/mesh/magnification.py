"""Whether the system magnifies rounding errors so much that no open-loop control can hold it."""

import numpy as np

from workbench.collocation.step.stage import Stage

# No integration of a trajectory errs by less than this share of the states on a cell.
_LEAST_ERROR = 1e-15
# A trajectory is lost when a state is off by this share of its size.
_LOST = 0.01


def hopeless_magnification(stage: Stage, endpoint_error: float) -> float | None:
    """The factor by which errors grow along the iterate, if that alone breaks the tolerance or loses the trajectory."""
    transcription, point, sizes = stage.functional.transcription, stage.parts.point, stage.functional.sizes.states
    count = len(transcription.problem.states)
    sizes = sizes[:count]
    steps = stage.last.step.assembly.qp.transition[:, :count, :count] * sizes / sizes[:, None]
    made = np.abs(point.states[1:, :count] - point.states[0, :count]) / sizes
    # A few errors in random directions stand for all.
    made = made[..., None] * np.random.default_rng(0).normal(size=(len(steps), count, 2))
    errors = np.empty(made.shape)
    for k, step in enumerate(steps):
        errors[k] = made[k] + (step @ errors[k - 1] if k else 0.0)
    growth = np.nan_to_num(np.abs(errors).max(axis=2), nan=np.inf)
    fixed = np.equal(*transcription.end[:, :count])
    allowed = endpoint_error * np.maximum(np.abs(point.states[-1, :count]), 1.0) / sizes
    hopeless = growth.max() * _LEAST_ERROR > _LOST or (growth[-1] * _LEAST_ERROR > allowed)[fixed].any()
    return float(growth.max()) if hopeless and growth.max() > 1 / np.sqrt(_LEAST_ERROR) else None
