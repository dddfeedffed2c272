"""What keeps every control near a path from being admissible, however far the mesh may grow."""

import numpy as np

from workbench.collocation.mesh.review import Review
from workbench.collocation.step.stage import Stage
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status

# No integration of a trajectory errs by less than this share of the states on a cell.
_LEAST_ERROR = 1e-15
# A trajectory is lost when a state is off by this share of its size.
_LOST = 0.01
# The cells that an equality asks for leave room, so it may hold on this share of them.
_ENOUGH_CELLS = 1 / 3


def hindrance(stage: Stage, review: Review, stop: Stop) -> Ending | None:
    if growth := _hopeless_magnification(stage, stop.endpoint_error):
        return beyond_holding(f"about {growth:.0e} times")
    # The median leaves out a cell that only lacks an edge on a jump.
    cells = float(np.median(review.faults.fewest_parts)) * len(stage.parts.gaps)
    if _ENOUGH_CELLS * cells > stage.functional.transcription.most_cells:
        return Ending(
            Status.LIMIT,
            "An equality asks for curved controls, which straight pieces follow within stop.constraint_error only on "
            f"about {cells:.0e} cells (mesh.max_cells).",
            "Solve it for one of the controls and write that under `define`, or raise stop.constraint_error.",
        )
    return None


def beyond_holding(amount: str) -> Ending:
    return Ending(
        Status.STALLED,
        f"The system is unstable along the best path, and magnifies rounding errors {amount}: no open-loop control "
        "can be shown to hold it there.",
        "Write a stabilising feedback into the dynamics, such as u = w - k*x with w as the control, or shorten the "
        "horizon.",
    )


def _hopeless_magnification(stage: Stage, endpoint_error: float) -> float | None:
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
