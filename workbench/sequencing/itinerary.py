"""Which phasing a descent takes next.

1. Begin with the order of the moments at their guesses. Where there are surfaces, first descend on ramps in their
   place, and begin with the sequence of modes that this proposes.
2. Descend there. If the gap then shows a descent in another order or sequence, go on in that one.
3. If that ends without a solution, go back to 1 with other ramps. Where nothing says in which order a few times come,
   go back to 1 with each of their orders.
4. If surfaces stood for thin layers and gave no solution, descend on the layers themselves.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from workbench.arrays import Floats
from workbench.descent.form import Form
from workbench.descent.settings import Settings
from workbench.descent.status import Status
from workbench.phases.modes import surface_sizes
from workbench.phases.nominal import in_other_orders
from workbench.phases.phasing import Phasing, first_phasing, phasings_in_time
from workbench.phases.sequences import Candidate, candidates_of, in_sequence, sequence_on_ramps
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.sequencing.leg import Leg, Lenient, Relay
from workbench.sequencing.ramps import with_ramps
from workbench.simulation.filippov.surfaces import Surfaces, surfaces_of
from workbench.simulation.simulate import simulate
from workbench.verification.verifier import Verifier

NewForm = Callable[[Verifier, Settings, Control | None], Form]

_MOST_LEGS = 30

# The widths of the ramps, as shares of each surface's size, in one try after another.
_WIDTHS = (0.02, 0.1, 0.004)
# A path within this many widths of its surface is on the ramp.
_ON_RAMP = 2.5
# On ramps the cost need only be right to this share.
_ROUGH = 3e-3
# A system has strayed from a path if it ends this share of its range away.
_STRAYED = 0.5


class Itinerary:
    """`model` is the problem whose phases are followed: the true one, or that with surfaces for its thin layers."""

    def __init__(self, new_form: NewForm, verifier: Verifier, settings: Settings, model: Problem) -> None:
        self._new_form, self._verifier, self._settings, self._model = new_form, verifier, settings, model
        self._tried = Counter[Phasing]()
        self._reached: Control | None = None  # by the last leg on a sequence of modes

    def legs(self, warm_start: Control | None) -> Iterator[Leg]:
        """Each is run to its end before the next is asked for."""
        model, problem = self._model, self._verifier.problem
        if surfaces := surfaces_of(model):
            yield from self._through_modes(surfaces, warm_start)
        elif warm_start:
            first = phasings_in_time(model, warm_start)[0]
            yield from self._pursued(first, first.lowered(warm_start))
        else:
            for guessed in (model, *in_other_orders(model)):
                yield from self._pursued(first_phasing(guessed), None)
        if model is not problem and not self._is_solved and self._reached and not surfaces_of(problem):
            own = phasings_in_time(problem, self._reached)[0]
            yield self._leg(Relay(own, self._verifier, is_last=True), self._settings, own.lowered(self._reached))

    @property
    def _is_solved(self) -> bool:
        return bool(self._verifier.best and self._verifier.best.is_solution)

    def _through_modes(self, surfaces: Surfaces, warm_start: Control | None) -> Iterator[Leg]:
        for candidate in _resumed(surfaces, warm_start)[:1] if warm_start else ():
            yield from self._pursued(*candidate)
        for number, share in enumerate(_WIDTHS):
            if self._is_solved:
                return
            widths, settings = share * np.array(surface_sizes(surfaces)), self._settings
            stop = replace(settings.stop, cost_error=_ROUGH, stationarity=np.inf)
            relay = Lenient(first_phasing(with_ramps(surfaces, widths)), self._verifier)
            yield (leg := self._leg(relay, replace(settings, stop=stop, seed=settings.seed + number), None))
            for candidate in _proposed(surfaces, leg.outcome(0).control, _ON_RAMP * widths)[:1]:
                yield from self._pursued(*candidate)

    def _pursued(self, phasing: Phasing, control: Control | None) -> Iterator[Leg]:
        while self._tried.total() < _MOST_LEGS:
            self._tried[phasing] += 1
            yield (leg := self._leg(Relay(phasing, self._verifier), self._settings, control))
            self._reached = self._verifier.best.control if self._verifier.best else leg.outcome(0).control
            if not (onward := self._onward(leg)):
                return
            phasing, control = onward

    def _leg(self, relay: Relay, settings: Settings, control: Control | None) -> Leg:
        return Leg(relay, self._new_form(relay, settings, control))

    def _onward(self, leg: Leg) -> Candidate | None:
        """Where the gap arises, or else any other phasing that describes the control which the leg ended with."""
        if leg.ending and leg.ending.status in (Status.SOLVED, Status.UNBOUNDED):
            return None
        if leg.relay.found and leg.relay.found.views:
            worst = leg.relay.found.views[0].candidate
            # A phasing may deserve a second visit, from another control.
            return worst if worst.phasing is not leg.relay.phasing and self._tried[worst.phasing] < 2 else None
        control = leg.outcome(0).control
        if (simulation := simulate(self._model, control)).breakdown:
            return None
        others = candidates_of(self._model, control, simulation)
        return next((each for each in others if not self._tried[each.phasing]), None)


def _resumed(surfaces: Surfaces, control: Control) -> list[Candidate]:
    """With the modes of the true system, unless that is unstable and strays from the path which the control had."""
    simulation, path = simulate(surfaces.problem, control), control._path
    if path is not None:
        miss = np.abs(list(simulation.final_state.values()) - path[-1, 1:])
        if not (miss <= _STRAYED * np.ptp(path[:, 1:], axis=0) + np.spacing(1.0)).all():
            return _proposed(surfaces, control, min(_WIDTHS) * np.array(surface_sizes(surfaces)))
    return [] if simulation.breakdown else candidates_of(surfaces.problem, control, simulation)


def _proposed(surfaces: Surfaces, control: Control, widths: Floats) -> list[Candidate]:
    assert control._path is not None
    return in_sequence(surfaces, control, control._path, sequence_on_ramps(surfaces, control, control._path, widths))
