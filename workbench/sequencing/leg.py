"""One descent on one phasing, which the true system judges."""

from dataclasses import replace

from workbench.descent.form import Certificate, Form, Outcome
from workbench.descent.status import Ending
from workbench.phases.layers import sharpened
from workbench.phases.phasing import Phasing
from workbench.problem.control import Control
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.simulate import simulate
from workbench.verification.gap import Gap
from workbench.verification.verifier import Finding, Verifier

# So many controls in a row may meet the plain problem's demands and miss the true ones, before it is given up.
_PATIENCE = 12
# A miss below this share of the tolerance is left as it is.
_NEGLIGIBLE = 0.1
# The true system follows the phases closely enough to correct them, if their limits are broken by less than this.
_NEARLY_HELD = 2e-3


class Relay(Verifier):
    """Judges the controls of a phasing by those that they stand for. `found` is the true system's last word."""

    def __init__(self, phasing: Phasing, true: Verifier, is_last: bool = False) -> None:
        """One that `is_last` has no other phasing to turn to."""
        super().__init__(phasing.problem, true.demands)
        self.phasing, self._true, self._is_last = phasing, true, is_last
        self.found: Finding | None = None
        self._raised: tuple[Control, Control] | None = None
        self._betrayals = 0

    @property
    def is_misled(self) -> bool:
        """Whether the descent belongs on another phasing."""
        views = self.found.views if self.found and self.found.excess > 1 else ()
        is_elsewhere = bool(views) and views[0].candidate.phasing is not self.phasing
        return not self._is_last and (is_elsewhere or self._betrayals >= _PATIENCE)

    def raised(self, control: Control) -> Control:
        if not self._raised or self._raised[0] is not control:
            self._raised = control, self.phasing.raised(control)
        return self._raised[1]

    def admits(self, control: Control) -> bool:
        true = self._true.problem
        has_modes = bool(sharpened(true) or surfaces_of(true))
        if not has_modes and self._true.admits(self.raised(control)):
            self._betrayals = 0
            return True
        # With modes the plain problem is quicker to integrate. Its limits on one need not hold, if the true ones do.
        plain, is_offset = simulate(self.problem, control), bool(self.end_offsets.any())
        unmet = plain.unmet(self.demands)
        if plain.breakdown or not (is_offset or all(miss.kind == "path" for miss in unmet)):
            return False
        is_admitted = self._true.admits(self.raised(control))
        self._betrayals = 0 if is_admitted else self._betrayals + (is_offset or not unmet)
        if not is_admitted and plain.path_error < _NEARLY_HELD and has_modes:
            self._measure_offsets(control)
        return is_admitted

    def _measure_offsets(self, control: Control) -> None:
        """A state creeps through a thin layer, and leaves a surface a little later than a phase may have it."""
        problem, own = self._true.problem, simulate(self.problem, control).final_state
        for state, value in simulate(problem, self.raised(control)).final_state.items():
            index = problem.states.index(state)
            if abs(value - problem.end[index].nearest(value)) > _NEGLIGIBLE * self.demands.endpoint_error:
                self.end_offsets[index] = value - own[state]

    def examine(self, control: Control) -> Finding:
        self.found = found = self._true.examine(self.raised(control))
        own = next((view.gap for view in found.views if view.candidate.phasing is self.phasing), Gap(0.0))
        local = replace(found, control=control, gap=replace(own, value=found.gap.value, is_bound=found.gap.is_bound))
        self._keep_if_best(local)
        return local


class Lenient(Relay):
    """Passes any control, for a descent that only proposes where another should start."""

    def admits(self, control: Control) -> bool:
        return True

    def examine(self, control: Control) -> Finding:
        return Finding(control, simulate(self.problem, control), True, Gap(0.0), 0.0)


class Leg:
    """`ending` is None while it goes on, and after it was misled."""

    def __init__(self, relay: Relay, form: Form) -> None:
        self.relay, self.form = relay, form
        self.ending: Ending | None = None

    def control(self) -> Control:
        return self.relay.phasing.raised(self.form.control())

    def outcome(self, states: int) -> Outcome:
        """On the true time, with the costates of so many states."""
        found, phasing = self.form.outcome(), self.relay.phasing
        if certificate := found.certificate:
            times, costates = certificate.times, certificate.costates
            kept = phasing.paces(found.control, times) > 0
            certificate = Certificate(
                phasing.true_times(found.control, times[kept]),
                certificate.residual[kept],
                None if costates is None else costates[kept, :states],
                certificate.exhaustive,
            )
        return found._replace(control=phasing.raised(found.control), certificate=certificate)
