"""How a run on the collocated form ends, in words."""

import math

import numpy as np

from workbench.collocation.mesh.leaps import chattering
from workbench.collocation.mesh.review import NO_VIOLATION
from workbench.collocation.search.attempt import Attempt
from workbench.collocation.search.race import Race
from workbench.descent.status import Ending, Status
from workbench.verification.verifier import Finding

# Controls or a horizon this many times their size, with a cost far below its own, are on their way to infinity.
_RUNAWAY = 1e12
# On their way they keep the dynamics and the constraints within this share of the sizes.
_KEPT = 1e-6

CRITICAL = Ending(
    Status.STALLED, "The point is critical but not stationary: another vertex of the superdifferential leads downhill."
)
UNBOUNDED = Ending(Status.UNBOUNDED, "The cost falls without limit as the control or the horizon grows.")


def runs_away(attempt: Attempt) -> bool:
    parts, scales = attempt.stage.parts, attempt.stage.functional.transcription.scales
    if not parts.cost < -math.sqrt(_RUNAWAY) * scales.cheapest_term:
        return False
    growth = max((np.abs(parts.point.controls) / scales.controls).max(initial=0.0), parts.point.edges[-1] / scales.time)
    return bool(growth > _RUNAWAY and parts.defect + sum(parts.violations.values()) < _KEPT)


def solved(race: Race, is_exhaustive: bool = True) -> Ending:
    sentences = [] if is_exhaustive else ["Of the superdifferential's many vertices, two opposite ones were tried."]
    sentences += [f"It is the best local minimum from {race.starts} starts."] * (race.starts > 1)
    return Ending(Status.SOLVED, " ".join(sentences) * race.current.stage.functional.transcription.problem.has_cost)


def exhausted(race: Race, best: Finding | None) -> Ending:
    """No attempt is left. `best` is that on the best admissible control, if there was one."""
    attempt = race.current
    if best:
        return solved(race) if best.is_solution else _short_of_gap(attempt, best)
    if attempt.hindrance:
        return attempt.hindrance
    # A descent that has only run out of iterations shows nothing, unless the verdict can prove it by convexity.
    has_ended = attempt.settled or attempt.stage.functional.transcription.convex
    if race.least_violation > NO_VIOLATION and has_ended and not attempt.stage.damping.stuck:
        tried = f", from any of {race.starts} starts" if race.starts > 1 else ""
        return Ending(Status.INFEASIBLE, f"The violation of the constraints cannot be reduced further{tried}.")
    return Ending(Status.STALLED, "The descent makes no progress at a point that fails the stopping test.")


def _short_of_gap(attempt: Attempt, best: Finding) -> Ending:
    transcription = attempt.stage.functional.transcription

    def named(controls: list[int]) -> str:
        return " and ".join(transcription.problem.controls[index] for index in controls)

    if names := named(chattering(best.gap, transcription.nonconvex_controls)):
        return Ending(
            Status.STALLED,
            f"The least cost seems to need {names} to chatter between distant values, ever faster.",
            "Allow the values in between to get that limit, or accept this control with a larger stop.gap.",
        )
    if len(attempt.stage.parts.gaps) >= transcription.most_cells:
        return Ending(Status.LIMIT, "The mesh can grow no further (mesh.max_cells).")
    reason = "Neither finer meshes nor leaps bring the gap down to stop.gap."
    if names := named(transcription.nonconvex_controls):
        reason += f" The Hamiltonian may have several wells in {names}, and the least cost may then need chattering."
    return Ending(Status.STALLED, reason)
