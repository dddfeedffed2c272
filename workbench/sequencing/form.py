"""A problem with phases as the loop sees it: one form, which goes from leg to leg."""

from collections import Counter
from collections.abc import Iterator

from workbench.descent.components import Reweighting, Violations
from workbench.descent.form import Measurement, Outcome, Proposal
from workbench.descent.status import Ending, Status
from workbench.phases.sequences import MOST_MODES
from workbench.problem.control import Control
from workbench.sequencing.leg import Leg, Lenient
from workbench.verification.verifier import Verifier, is_same

_UNSETTLED = Ending(Status.STALLED, "No order of the phases or the modes that was tried gives a solution.")
_TOO_MANY_MODES = Ending(
    Status.STALLED, f"The path changes its mode more than {MOST_MODES} times, which is too often. Shorten the horizon."
)


class PhasedForm:
    def __init__(self, legs: Iterator[Leg], verifier: Verifier) -> None:
        self._verifier, self._states = verifier, len(verifier.problem.states)
        self._legs = legs
        self._leg = next(self._legs)
        self._next: Leg | None = None  # from the end of a leg to the end of that iteration
        self._best: tuple[Outcome, Ending | None] | None = None  # of the leg that found the best admissible control
        # A later leg carries on the start that won the first, and its meshes and work count on from there.
        self._start: int | None = None
        self._meshes, self._work = 0, Counter[str]()

    def violations(self, iteration: int) -> Violations:
        return self._leg.form.violations(iteration)

    def reweigh(self, reweighting: Reweighting) -> None:
        self._leg.form.reweigh(reweighting)

    def propose(self) -> Proposal:
        return self._leg.form.propose()

    def measure(self) -> Measurement:
        found = self._leg.form.measure()
        work = {kind: count + self._work[kind] for kind, count in found.work.items()}
        return found._replace(start=self._start or found.start, mesh=found.mesh + self._meshes, work=work)

    def conclude(self) -> Ending | None:
        leg, best = self._leg, self._verifier
        leg.ending = leg.form.conclude()
        if not (leg.ending or leg.relay.is_misled):
            return None
        if best.best and is_same((outcome := self._outcome()).control, best.best.control):
            self._best = outcome, leg.ending
        self._next = next(self._legs, None)
        if self._next:
            return None
        last = _TOO_MANY_MODES if isinstance(leg.relay, Lenient) else leg.ending
        ending = (self._best[1] if self._best else last) or _UNSETTLED
        return (
            Ending(Status.SOLVED, "")
            if best.best and best.best.is_solution and ending.status is not Status.SOLVED
            else ending
        )

    def advance(self, step: float) -> None:
        if not self._next:
            self._leg.form.advance(step)

    def adapt(self) -> None:
        if not self._next:
            self._leg.form.adapt()
            return
        done = self.measure()
        self._start, self._meshes, self._work = self._outcome().start, done.mesh, Counter(done.work)
        self._leg, self._next = self._next, None

    def control(self) -> Control:
        return self._leg.control()

    def outcome(self) -> Outcome:
        present, best = self._outcome(), self._verifier.best
        if best and not is_same(present.control, best.control):
            is_known = self._best and is_same(self._best[0].control, best.control)
            return (
                self._best[0] if self._best and is_known else present._replace(control=best.control, certificate=None)
            )
        return present

    def _outcome(self) -> Outcome:
        found = self._leg.outcome(self._states)
        return found._replace(start=self._start or found.start)
