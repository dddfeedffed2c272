"""How the least cost changes with each parameter and target.

A nudge of one is a state with no rate, so the derivative by it is its costate at the start (the envelope theorem).
The costates are the gap's own, and cover limits, times and kinks that the parameter moves.
"""

import math
from dataclasses import replace

import numpy as np

from workbench.errors import InputError
from workbench.phases.sequences import candidates_of
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.problem.perturbed import perturbed
from workbench.simulation.simulate import simulate
from workbench.verification.allowance import allowance
from workbench.verification.gap import gap_of

# The costates are sharpened until the gap is below this share of the cost, or for so many rounds.
_GAP, _ROUNDS = 1e-4, 2


@np.errstate(all="ignore")
def sensitivities_of(problem: Problem, control: Control) -> dict[str, dict[str, float]]:
    """By name under "parameters" and by state under "targets", for a control that is a solution. NaN where unknown."""
    targets = [state for state, end in zip(problem.states, problem.end, strict=True) if not end.is_free]
    found = {"parameters": dict.fromkeys(problem.parameters, math.nan), "targets": dict.fromkeys(targets, math.nan)}
    if not problem.has_cost:
        return {kind: dict.fromkeys(names, 0.0) for kind, names in found.items()}
    if not (problem.parameters or targets):
        return found
    try:
        nudged, *nudges = perturbed(problem)
    except InputError:  # A parameter stands where no unknown may.
        return found
    held = replace(control, unknowns=dict.fromkeys(nudged.unknowns, 0.0) | dict(control.unknowns))
    if (simulation := simulate(nudged, held)).breakdown:
        return found
    phasing, own = candidates_of(nudged, held, simulation)[0]
    plain = phasing.problem
    costates = gap_of(plain, own, allowance(plain, own, simulate(plain, own), _GAP), _ROUNDS).costates
    at_start = dict(zip(plain.states, costates[:1].ravel().tolist(), strict=False))
    for figures, names in zip(found.values(), nudges, strict=True):
        figures |= {name: at_start.get(nudge, math.nan) for name, nudge in names.items()}
    return found
