"""What a descent on one mesh has found, how sure that is, and where the mesh is at fault.

The error is measured in one of three ways, by how far the work has got: by estimates when a descent ends, by the
corrections where finishing fails, and by the gap once a control is admissible.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.mesh.anchors import lacks_rows
from workbench.collocation.mesh.audit import Audit, audit
from workbench.collocation.mesh.estimate import estimate, parts_for_ends, parts_for_equalities
from workbench.collocation.mesh.events import Switch, new_switches, vanished_cells
from workbench.collocation.model.sizing import cost_size
from workbench.collocation.step.stage import Stage
from workbench.descent.settings import Stop
from workbench.verification.verifier import Finding

# Gaps in the dynamics above this, relative to the sizes, mean that the point is no trajectory yet.
LARGE_DEFECT = 1e-3
# A violation below this, relative to the sizes, counts as none.
NO_VIOLATION = 1e-6
_ROUGH_INTEGRATION = 1e-9
# The corrections converge if the drift is below this, whatever it does to the cost.
_CORRECTABLE = 1e-3
# A refinement that changes nothing overrules the estimates, if the drift is at most this many times what is allowed.
_CALM_DRIFT = 20.0
# With more cells than this there is always some new jump, so that is no reason to refine where nothing changes.
_MANY_CELLS = 500
# A violation is known well enough once its error is below this share of it.
_VIOLATION_ERROR = 0.02
# The gap is cut into this many equal parts by edges, since it may arise in a layer far thinner than any cell.
_GAP_PARTS = 16
# A refinement aims at no more than this reduction of the error.
MOST_REDUCTION = 300.0


class Faults(NamedTuple):
    """What the next mesh must mend."""

    errors: Floats  # by cell, as multiples of what is allowed in all
    switches: list[Switch]  # jumps that have no edge
    fewest_parts: Floats | float = 1.0  # into which each cell must be cut
    marks: Floats = np.empty(0)  # times that need an edge


class Review(NamedTuple):
    value: float  # the estimated least cost near here, without its constant
    error: float  # the uncertainty of that
    violation: float  # zero if the constraints are met
    is_accurate: bool
    faults: Faults
    audit: Audit


def violation_of(stage: Stage) -> float:
    violation, defect = sum(stage.parts.violations.values()), stage.parts.defect
    return (violation > len(stage.parts.violations) * NO_VIOLATION) * violation + (defect > LARGE_DEFECT) * defect


def by_estimates(stage: Stage, violation: float, earlier: Review | None, stop: Stop, wants_jumps: bool) -> Review:
    """A mesh will do when its estimated error, or the change since the `earlier` one, is within what is allowed."""
    functional, point, has_cost = stage.functional, stage.parts.point, stage.functional.transcription.problem.has_cost
    true = audit(functional, stage.parts, functional.transcription.model, _ROUGH_INTEGRATION, stop.constraint_error)
    unit, is_judged = cost_size(functional.transcription, stage.parts.outputs, "solution"), bool(has_cost or violation)
    found, change = estimate(stage, true, unit, bool(violation)), math.inf
    allowed = _VIOLATION_ERROR * violation or (stop.cost_error if has_cost else _CORRECTABLE)
    if earlier and violation:
        change = abs(violation - earlier.violation)
    elif earlier and has_cost and not earlier.violation:
        change = abs(found.cost - earlier.value) / unit
    errors = found.drift + found.misfit * is_judged
    is_calm = change <= allowed and found.drift.sum() <= min(_CALM_DRIFT * allowed, max(allowed, _CORRECTABLE))
    error = min(float(errors.sum()), allowed) if is_calm else float(errors.sum())

    switches = new_switches(functional, point, stage.last.step.assembly.curvatures()) if is_judged else []
    wants_jumps &= not (is_calm and len(errors) > _MANY_CELLS)
    lacks_edges = bool(switches and wants_jumps) or (change > allowed and len(vanished_cells(functional, point)) > 0)
    lacks_edges |= not violation and lacks_rows(functional, stage.parts.outputs)
    is_accurate = error <= allowed and not lacks_edges and stage.parts.defect <= LARGE_DEFECT
    parts = parts_for_equalities(stage, true, stop.constraint_error) if is_accurate and not violation else np.ones(1)
    faults = Faults(errors / allowed, switches, parts)
    return Review(found.cost, unit * error, violation, is_accurate and bool(parts.max() <= 1), faults, true)


def by_corrections(stage: Stage, earlier: Review, true: Audit, stop: Stop) -> Review:
    """Finishing has failed, so the cells that it had to correct most are too wide."""
    found = estimate(stage, true, stage.functional.sizes.cost, False)
    faults = Faults(
        (found.drift + found.misfit) / stop.cost_error, [], parts_for_ends(stage, true, stop.constraint_error)
    )
    return earlier._replace(violation=violation_of(stage), is_accurate=False, faults=faults, audit=true)


def by_gap(stage: Stage, earlier: Review, finding: Finding) -> Review:
    """The mesh is at fault where the gap arises."""
    gap, point = finding.gap, stage.parts.point
    is_placed = 0 < gap.value < math.inf and len(gap.times) > 0
    shares = np.diff(gap.until(point.edges)) if is_placed else point.widths
    errors = 2 * shares / shares.sum() * (min(finding.excess, MOST_REDUCTION) if is_placed else MOST_REDUCTION)
    faults = Faults(errors, [], 1.0, gap.quantiles(_GAP_PARTS) if is_placed else np.empty(0))
    value = finding.simulation.cost - stage.functional.transcription.constant_cost
    return earlier._replace(
        value=value, error=gap.value if gap.value >= 0 else math.inf, is_accurate=False, faults=faults
    )
