"""Long tables of a state, such as the gradient along a line, in two forms that a descent can work with.

A path passes thousands of rows of a measured profile. Each is a kink with a slope of noise, which says nothing of the
way down. So a descent begins on a smooth fit. Where its path then sweeps the table from end to end, every row gets an
edge that moves with it, and each cell sees one plain piece. Elsewhere finishing adds what the fit misses.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, depending_on, symbol
from workbench.calculus.piecewise import Curve
from workbench.calculus.tape import record
from workbench.problem.model import Problem
from workbench.problem.rewriting import rewritten

# Up to this many bends or jumps of a table are followed one by one.
_FEW = 40
# A change of slope below this share of the steepest is rounding.
_STRAIGHT = 1e-6
_FEWEST_PIECES = 8


class Profile(NamedTuple):
    curve: Curve
    argument: Node


def profiles_of(problem: Problem) -> list[Profile]:
    """The longest first."""
    found = []
    for table in problem._tables.values():
        arguments = list(dict.fromkeys(call[0] for call in table.calls))
        moving = depending_on(arguments, map(symbol, problem.states))
        if not moving.isdisjoint(arguments) and isinstance(table.function, Curve) and _is_long(table.function):
            found += [Profile(table.function, argument) for argument in arguments if argument in moving]
    return sorted(found, key=lambda profile: -len(profile.curve.arguments))


def denoised(problem: Problem, profiles: list[Profile]) -> tuple[Problem, int]:
    """The problem with a fit for each profile, and the most pieces that one has."""
    fits = {curve: _fitted(curve) for curve in {profile.curve for profile in profiles}}
    pieces = max((len(fit.arguments) - 1 for fit in fits.values()), default=0)
    return _replaced(problem, profiles, lambda profile: fits[profile.curve](profile.argument)), pieces


def in_pieces(problem: Problem, profiles: list[Profile]) -> Problem:
    """The problem with the rows of each profile written as jumps from one polynomial to the next."""
    return _replaced(problem, profiles, lambda profile: profile.curve.in_pieces(profile.argument))


def _replaced(problem: Problem, profiles: list[Profile], written: Callable[[Profile], Node]) -> Problem:
    if not profiles:
        return problem
    return rewritten(problem, {profile.curve(profile.argument): written(profile) for profile in profiles})


def _is_long(curve: Curve) -> bool:
    rises, runs = np.diff(curve.values), np.diff(curve.arguments)
    if curve.between == "steps":
        return bool(np.count_nonzero(rises) > _FEW)
    slopes = rises[runs > 0] / runs[runs > 0]
    bends = np.abs(np.diff(slopes)) > _STRAIGHT * np.abs(slopes).max(initial=0.0)
    return int(bends.sum() + np.count_nonzero(rises[runs == 0])) > _FEW


def _fitted(curve: Curve) -> Curve:
    """A least-squares spline. Generalised cross-validation chooses how many pieces tell the profile from its noise."""
    # SciPy's interpolation takes a third of a second to import.
    from scipy.interpolate import make_lsq_spline

    rows, argument = np.unique(curve.arguments), symbol("<argument>")

    def among_rows(count: int) -> Floats:
        return np.interp(np.linspace(0, len(rows) - 1, count + 1), np.arange(len(rows)), rows)

    edges = among_rows(2 * (len(rows) - 1))
    samples, weights = (edges[1:] + edges[:-1]) / 2, np.sqrt(np.diff(edges))
    values = record([curve(argument)], [argument])(samples[None])[0]
    fits: list[tuple[float, int, Floats, Floats]] = []
    pieces = len(rows) // 2
    while pieces >= _FEWEST_PIECES or not fits:
        knots = among_rows(pieces)
        spline = make_lsq_spline(samples, values, np.pad(knots, 3, "edge"), w=weights)
        score = np.linalg.norm(weights * (spline(samples) - values)) / (1 - pieces / len(rows)) ** 2
        fits.append((float(score), pieces, knots, spline(knots)))
        pieces //= 2
    return Curve(*min(fits)[2:], "smooth")
