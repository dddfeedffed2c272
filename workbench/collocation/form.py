"""The collocated functional as the loop sees it."""

import math
from collections.abc import Mapping

import numpy as np

from workbench.collocation.attempt import Attempt, Phase
from workbench.collocation.leaps import chattering
from workbench.collocation.opening import starting_points
from workbench.collocation.race import Race
from workbench.collocation.tabulate import control_of
from workbench.collocation.transcription import Transcription
from workbench.descent.components import Components, Reweighting, Violations
from workbench.descent.form import Certificate, Measurement, Outcome, Proposal
from workbench.descent.guard import blaming
from workbench.descent.settings import Settings
from workbench.descent.status import Ending, Status
from workbench.problem.control import Control
from workbench.verification.verifier import Finding, Verifier

# The true system is integrated once the iterate is this close to it, relative to the states' sizes.
_WORTH_INTEGRATING = 1e-6
# The gap is asked at a stationary point, and otherwise after so many iterations of finishing and at each doubling of
# their number. An estimate waits longer than a bound: it is small beside a saddle too, which further steps may leave.
_WAIT_FOR_BOUND, _WAIT_FOR_ESTIMATE = 4, 12
# Controls or a horizon this many times their size, with a cost far below its own, are on their way to infinity.
_RUNAWAY = 1e12
# This form has no multipliers of its own to update, so a rule that asks for that gets larger weights instead.
_INSTEAD_OF_MULTIPLIERS, _MOST_WEIGHT = 10.0, 1e6


class CollocatedForm:
    def __init__(
        self, verifier: Verifier, components: Components, settings: Settings, warm_start: Control | None
    ) -> None:
        problem = verifier.problem
        self._problem, self._verifier, self._stop = problem, verifier, settings.stop
        self._transcription = Transcription(problem, components.interpolation.control_shape, settings.mesh.max_cells)
        points = starting_points(self._transcription, settings, warm_start)
        starts = 1 if self._transcription.convex or warm_start else components.direction.starts
        self._race = Race(self._transcription, components.direction, settings, points, starts)
        present = {
            "endpoint": not all(end.is_free for end in problem.end),
            "path": problem.path_constraints,
            "integral": problem.integral_constraints,
        }
        self._terms = [term for term, there in present.items() if there]
        self._best_admissible: Outcome | None = None
        self._exhausted, self._next_check = False, 0
        self._wait = _WAIT_FOR_BOUND if self._transcription.convex else _WAIT_FOR_ESTIMATE

    @property
    def _attempt(self) -> Attempt:
        return self._race.current

    def violations(self, iteration: int) -> Violations:
        attempt = self._attempt

        def predicted(weights: Mapping[str, float]) -> dict[str, float]:
            with blaming("direction"):
                return self._present(attempt.stage.step_for(attempt.weights | dict(weights))[1].model.violations)

        weights, current = self._present(attempt.weights), self._present(attempt.stage.parts.violations)
        # The step closes the gaps in the dynamics too, and they may come out as violations.
        defect = attempt.stage.parts.defect * (not attempt.settled)
        current = {term: amount + defect for term, amount in current.items()}
        return Violations(
            iteration, weights, current, dict.fromkeys(weights, attempt.tolerance), attempt.settled, predicted
        )

    def reweigh(self, reweighting: Reweighting) -> None:
        attempt, weights = self._attempt, dict(reweighting.weights)
        for term, weight in weights.items():
            if (
                reweighting.update_multipliers
                and attempt.settled
                and attempt.stage.parts.violations[term] > attempt.tolerance
            ):
                weights[term] = max(weight, min(weight * _INSTEAD_OF_MULTIPLIERS, _MOST_WEIGHT))
        attempt.reweigh(weights)

    def propose(self) -> Proposal:
        stage, weights = self._attempt.stage, self._attempt.weights
        with blaming("direction"):
            direction = stage.find(weights, self._stop.stationarity)
            return Proposal(stage.ray(weights), direction.stationarity)

    def measure(self) -> Measurement:
        stage, weights = self._attempt.stage, self._attempt.weights
        sizes, terms = stage.functional.sizes, stage.terms(weights)
        on_states = float((stage.state_weights * sizes.states).max() / sizes.cost)
        terms["cost"] += self._transcription.constant_cost
        shown = {term: value for term, value in terms.items() if term not in weights or term in self._terms}
        return Measurement(
            shown, {"dynamics": on_states, "coupling": on_states, **self._present(weights)}, len(stage.parts.gaps)
        )

    def conclude(self) -> Ending | None:
        if self._exhausted:
            if self._verifier.best:
                return self._short_of_aim(self._verifier.best)
            if self._attempt.magnification:
                return _beyond_holding(f"about {self._attempt.magnification:.0e} times")
            if self._race.least_violation > self._attempt.tolerance and not self._attempt.stage.damping.stuck:
                tried = f", from any of {self._race.starts} starts" if self._race.starts > 1 else ""
                return Ending(Status.INFEASIBLE, f"The violation of the constraints cannot be reduced further{tried}.")
            return Ending(Status.STALLED, "The descent makes no progress at a point that fails the stopping test.")
        if self._runs_away():
            return Ending(Status.UNBOUNDED, "The cost falls without limit as the control or the horizon grows.")
        return self._solution() if self._attempt.phase is Phase.FINISHING else None

    def advance(self, step: float) -> None:
        self._attempt.stage.advance(step)

    def adapt(self) -> None:
        attempt = self._attempt
        attempt.after_step()
        if attempt.phase is not Phase.FINISHING:
            self._next_check = 0
        paused = attempt.phase not in (Phase.DESCENDING, Phase.FINISHING)
        if (paused or self._race.retraces()) and not self._race.next(reviewed=paused):
            self._race.current, self._exhausted = self._race.best(), True

    def control(self) -> Control:
        return control_of(self._attempt.stage.functional, self._attempt.stage.parts.point)

    def outcome(self) -> Outcome:
        if self._runs_away():
            return self._outcome_of(self._attempt, self.control())
        if self._best_admissible:
            return self._best_admissible
        best = self._race.best()
        best = self._attempt if best.violation and not self._exhausted else best
        return self._outcome_of(best, control_of(best.stage.functional, best.stage.parts.point))

    def _outcome_of(self, attempt: Attempt, control: Control) -> Outcome:
        stage, direction = attempt.stage, attempt.stage.direction
        functional = sum(stage.terms(attempt.weights).values()) + self._transcription.constant_cost
        if direction is None:
            return Outcome(control, functional, math.nan, None)
        # The multipliers of the collocation equations are the costates at the nodes, times the quadrature weight.
        costates = 2 * direction.step.multipliers.weights[0][..., : len(self._problem.states)]
        times = stage.parts.inputs[0][..., -3].ravel()
        certificate = Certificate(
            times, direction.residual.repeat(2), costates.reshape(len(times), -1), direction.exhaustive
        )
        return Outcome(control, functional, direction.stationarity, certificate)

    def _solution(self) -> Ending | None:
        """The stopping test: the true system meets the constraints, and the gap is small."""
        attempt, stop = self._attempt, self._stop
        stage, direction = attempt.stage, attempt.stage.last
        if stage.parts.defect > _WORTH_INTEGRATING:
            return None
        stationary = direction.stationarity <= stop.stationarity and direction.decrease <= 0.01 * stop.cost_error
        stationary |= not self._problem.has_cost
        if direction.critical and not stationary:
            reason = "The point is critical but not stationary: another vertex of the superdifferential leads downhill."
            return Ending(Status.STALLED, reason)
        if not (stationary or stage.iterations >= max(self._next_check, self._wait)):
            return None
        controls = (control_of(stage.functional, stage.parts.point, snapped) for snapped in (True, False))
        if (control := next(filter(self._verifier.admits, controls), None)) is None:
            is_due = stationary and stage.iterations >= _WAIT_FOR_BOUND and self._verifier.best is None
            return _beyond_holding("so much") if is_due and self._verifier.is_in_doubt(self.control()) else None
        found, self._next_check = self._verifier.examine(control), 2 * stage.iterations
        if found is self._verifier.best:
            self._best_admissible = self._outcome_of(attempt, control)
        if found.excess <= 1 and not self._race.leap_from(found):
            return Ending(Status.SOLVED, self._grounds(direction.exhaustive))
        # More descent on this mesh would not close a gap that is so much more than a step promises.
        if (
            stationary
            or found.excess <= 1
            or abs(direction.decrease) * stage.functional.sizes.cost < 0.01 * found.gap.value
        ):
            attempt.rejection = found
        return None

    def _short_of_aim(self, best: Finding) -> Ending:
        """The ending when no attempt can lower the gap any further."""
        if best.is_solution:
            return Ending(Status.SOLVED, self._grounds(exhaustive=True))
        if names := [self._problem.controls[j] for j in chattering(best.gap, self._transcription.nonconvex_controls)]:
            return Ending(
                Status.STALLED,
                f"The least cost seems to need {' and '.join(names)} to chatter between distant values, ever faster.",
                "Let the control take the values in between to get that limit, or accept this one with a larger stop.gap.",
            )
        if len(self._attempt.stage.parts.gaps) >= self._transcription.most_cells:
            return Ending(Status.LIMIT, "The mesh can grow no further (mesh.max_cells).")
        reason = "Neither finer meshes nor leaps bring the gap down to stop.gap."
        if names := [self._problem.controls[j] for j in self._transcription.nonconvex_controls]:
            reason += f" The Hamiltonian may have several wells in {' and '.join(names)}, and the least cost may then need chattering."
        return Ending(Status.STALLED, reason)

    def _grounds(self, exhaustive: bool) -> str:
        if not self._problem.has_cost:
            return ""
        sentences = [] if exhaustive else ["Of the superdifferential's many vertices, two opposite ones were tried."]
        sentences += [f"It is the best local minimum from {self._race.starts} starts."] * (self._race.starts > 1)
        return " ".join(sentences)

    def _runs_away(self) -> bool:
        stage, scales = self._attempt.stage, self._transcription.scales
        point = stage.parts.point
        if not stage.parts.cost < -math.sqrt(_RUNAWAY) * scales.cheapest_term:
            return False
        growth = max((np.abs(point.controls) / scales.controls).max(initial=0.0), point.edges[-1] / scales.time)
        broken = stage.parts.defect + sum(stage.parts.violations.values())
        return bool(growth > _RUNAWAY and broken < _WORTH_INTEGRATING)

    def _present(self, amounts: Mapping[str, float]) -> dict[str, float]:
        return {term: amounts[term] for term in self._terms}


def _beyond_holding(amount: str) -> Ending:
    return Ending(
        Status.STALLED,
        f"The system is unstable along the best path, and magnifies rounding errors {amount}: no open-loop control "
        "can be shown to hold it there.",
        "Write a stabilising feedback into the dynamics, such as u = w - k*x with w as the control, or shorten the "
        "horizon.",
    )
