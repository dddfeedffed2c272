"""The collocated functional as the loop sees it."""

import math
from collections.abc import Mapping

from workbench.collocation.mesh.review import NO_VIOLATION
from workbench.collocation.mesh.staging import Staging
from workbench.collocation.model.tabulate import control_of
from workbench.collocation.model.transcription import Transcription
from workbench.collocation.search import endings
from workbench.collocation.search.attempt import Attempt, Phase
from workbench.collocation.search.finishing import Finishing
from workbench.collocation.search.hindrances import beyond_holding
from workbench.collocation.search.leaping import leap_from
from workbench.collocation.search.opening import starting_points
from workbench.collocation.search.race import Race
from workbench.collocation.step.method import Method
from workbench.descent.components import Components, Reweighting, Violations
from workbench.descent.form import Certificate, Measurement, Outcome, Proposal
from workbench.descent.guard import blaming
from workbench.descent.settings import Settings
from workbench.descent.status import Ending
from workbench.problem.control import Control
from workbench.simulation.simulate import simulate
from workbench.verification.verifier import Verifier, is_same

# A step that promises less than this share of an error, or of the gap, will not mend it.
_NO_HELP = 0.01
# After so many corrections, a control that is stationary but not admissible may be beyond any integration.
_CORRECTIONS = 4
# This form has no multipliers of its own to update, so a rule that asks for that gets larger weights instead.
_INSTEAD_OF_MULTIPLIERS, _MOST_WEIGHT = 10.0, 1e6


class CollocatedForm:
    def __init__(
        self, verifier: Verifier, components: Components, settings: Settings, warm_start: Control | None
    ) -> None:
        problem = verifier.problem
        self._problem, self._verifier, self._stop = problem, verifier, settings.stop
        self._transcription = Transcription(problem, components.interpolation.control_shape, settings.mesh.max_cells)
        points = starting_points(self._transcription, settings, warm_start, lambda: self._race.best().violation > 0)
        method = Method.of(components)
        starts = 1 if self._transcription.convex or warm_start else method.starts
        is_rough = warm_start is None or warm_start._path is None
        self._race: Race = Race(Staging(self._transcription, method, is_rough), settings, points, starts)
        present = {
            "endpoint": not all(end.is_free for end in problem.end),
            "path": problem.path_constraints,
            "integral": problem.integral_constraints,
        }
        self._terms = [term for term, there in present.items() if there]
        self._best_admissible: Outcome | None = None
        self._exhausted = False

    @property
    def _attempt(self) -> Attempt:
        return self._race.current

    def violations(self, iteration: int) -> Violations:
        attempt = self._attempt

        def predicted(weights: Mapping[str, float]) -> dict[str, float]:
            with blaming("direction"):
                return self._present(attempt.stage.step_for(attempt.weights | dict(weights)).solved.model.violations)

        weights, current = self._present(attempt.weights), self._present(attempt.stage.parts.violations)
        # The step closes the gaps in the dynamics too, and they may come out as violations.
        defect = attempt.stage.parts.defect * (not attempt.settled)
        current = {term: amount + defect for term, amount in current.items()}
        return Violations(iteration, weights, current, dict.fromkeys(weights, NO_VIOLATION), attempt.settled, predicted)

    def reweigh(self, reweighting: Reweighting) -> None:
        attempt, weights = self._attempt, dict(reweighting.weights)
        for term, weight in weights.items():
            if (
                reweighting.update_multipliers
                and attempt.settled
                and attempt.stage.parts.violations[term] > NO_VIOLATION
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
        weights = {"dynamics": on_states, "coupling": on_states, **self._present(weights)}
        place = self._attempt.start, self._attempt.meshes
        return Measurement(shown, weights, len(stage.parts.gaps), *place, self._transcription.work.counts)

    def conclude(self) -> Ending | None:
        if self._exhausted:
            return endings.exhausted(self._race, self._verifier.best)
        if endings.runs_away(self._attempt):
            return endings.UNBOUNDED
        return self._stopping_test(self._attempt.finishing) if self._attempt.finishing else None

    def advance(self, step: float) -> None:
        self._attempt.stage.advance(step)

    def adapt(self) -> None:
        attempt = self._attempt
        attempt.after_step()
        paused = attempt.phase not in (Phase.DESCENDING, Phase.FINISHING)
        if paused or self._race.is_foregone():
            self._exhausted = not self._race.next(reviewed=paused)

    def control(self) -> Control:
        return control_of(self._attempt.stage.functional, self._attempt.stage.parts.point)

    def outcome(self) -> Outcome:
        if endings.runs_away(self._attempt):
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
            return Outcome(control, functional, math.nan, None, attempt.start)
        # The multipliers of the collocation equations are the costates at the nodes, times the quadrature weight.
        costates = 2 * direction.step.solved.multipliers.weights[0][..., : len(self._problem.states)]
        times = stage.parts.inputs[0][..., -3].ravel()
        certificate = Certificate(
            times, direction.residual.repeat(2), costates.reshape(len(times), -1), direction.exhaustive
        )
        return Outcome(control, functional, direction.stationarity, certificate, attempt.start)

    def _stopping_test(self, finishing: Finishing) -> Ending | None:
        """The true system meets the constraints, and the gap is small. A gap that is not goes back to the attempt."""
        attempt, stop, verifier = self._attempt, self._stop, self._verifier
        stage, direction = attempt.stage, attempt.stage.last
        is_stationary = direction.stationarity <= stop.stationarity and direction.decrease <= _NO_HELP * stop.cost_error
        is_stationary |= not self._problem.has_cost
        if direction.critical and not is_stationary:
            return endings.CRITICAL
        if not (is_stationary or finishing.is_due):
            return None
        snapped, exact = (control_of(stage.functional, stage.parts.point, snaps) for snaps in (True, False))
        controls = [snapped] if is_same(snapped, exact) else [snapped, exact]
        if (control := next(filter(verifier.admits, controls), None)) is None:
            simulation = simulate(self._problem, controls[-1])
            finishing.note_refusal(simulation.tolerance, verifier.end_offsets)
            is_due = is_stationary and stage.iterations >= _CORRECTIONS and verifier.best is None
            return beyond_holding("so much") if is_due and simulation.is_in_doubt(stop) else None
        found = verifier.examine(control)
        finishing.note_gap()
        if found is verifier.best:
            self._best_admissible = self._outcome_of(attempt, control)
        if found.excess <= 1 and not leap_from(attempt, found, self._race.leaps):
            return endings.solved(self._race, direction.exhaustive)
        is_stuck = abs(direction.decrease) * stage.functional.sizes.cost < _NO_HELP * found.gap.value
        attempt.rejection = found if is_stationary or is_stuck or found.excess <= 1 else None
        return None

    def _present(self, amounts: Mapping[str, float]) -> dict[str, float]:
        return {term: amounts[term] for term in self._terms}
