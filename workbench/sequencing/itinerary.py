"""Which phasing a descent takes next.

1. Begin with the order of the moments at their guesses. Where there are surfaces, first descend on ramps in their
   place, and begin with the sequence of modes that this proposes.
2. Descend there. If the gap then shows a descent in another order or sequence, go on in that one.
3. If that ends without a solution, go back to 1 with other ramps.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from workbench.arrays import Floats
from workbench.descent.form import Form
from workbench.descent.settings import Settings
from workbench.descent.status import Status
from workbench.phases.modes import surface_sizes
from workbench.phases.phasing import Phasing, first_phasing, phasings_in_time
from workbench.phases.sequences import Candidate, candidates_of, in_sequence, sequence_on_ramps
from workbench.problem.control import Control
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


def legs(new_form: NewForm, verifier: Verifier, settings: Settings, warm_start: Control | None) -> Iterator[Leg]:
    """Each is run to its end before the next is asked for."""
    problem, tried = verifier.problem, Counter[Phasing]()

    def pursued(phasing: Phasing, control: Control | None) -> Iterator[Leg]:
        while tried.total() < _MOST_LEGS:
            tried[phasing] += 1
            yield (leg := Leg(Relay(phasing, verifier), partial(_form, new_form, settings, control)))
            if not (onward := _onward(leg, verifier, tried)):
                return
            phasing, control = onward

    if not (surfaces := surfaces_of(problem)):
        first = phasings_in_time(problem, warm_start)[0] if warm_start else first_phasing(problem)
        yield from pursued(first, warm_start and first.lowered(warm_start))
        return
    if warm_start and not (simulation := simulate(problem, warm_start)).breakdown:
        yield from pursued(*candidates_of(problem, warm_start, simulation)[0])
    for number, share in enumerate(_WIDTHS):
        if verifier.best and verifier.best.is_solution:
            return
        widths = share * np.array(surface_sizes(surfaces))
        stop = replace(settings.stop, cost_error=_ROUGH, stationarity=np.inf)
        rough = replace(settings, stop=stop, seed=settings.seed + number)
        phasing = first_phasing(with_ramps(surfaces, widths))
        yield (leg := Leg(Lenient(phasing, verifier), partial(_form, new_form, rough, None)))
        yield from pursued(*_proposed(surfaces, leg, _ON_RAMP * widths))


def _form(new_form: NewForm, settings: Settings, control: Control | None, verifier: Verifier) -> Form:
    return new_form(verifier, settings, control)


def _proposed(surfaces: Surfaces, leg: Leg, widths: Floats) -> Candidate:
    control = leg.outcome(0).control
    assert control._path is not None
    return in_sequence(surfaces, control, control._path, sequence_on_ramps(surfaces, control, control._path, widths))[0]


def _onward(leg: Leg, verifier: Verifier, tried: Counter[Phasing]) -> Candidate | None:
    """Where the gap arises, or else any other phasing that describes the control which the leg ended with."""
    found, status = leg.relay.found, leg.ending and leg.ending.status
    if status in (Status.SOLVED, Status.UNBOUNDED):
        return None
    if found and found.views:
        return (
            found.views[0].candidate
            if tried[found.views[0].candidate.phasing] < 2 - (found.views[0].candidate.phasing is leg.relay.phasing)
            else None
        )
    control = leg.outcome(0).control
    if (simulation := simulate(verifier.problem, control)).breakdown:
        return None
    return next(
        (each for each in candidates_of(verifier.problem, control, simulation) if not tried[each.phasing]), None
    )
