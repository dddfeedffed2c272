"""The true system from one end of the horizon to the other, through its jumps and over its surfaces."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.tape import record
from workbench.problem.model import Problem
from workbench.simulation.extremes import SAMPLES_A_STEP
from workbench.simulation.filippov.events import Change, Slide
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.march import FINISHED
from workbench.simulation.scales import inputs_of
from workbench.simulation.stepper import Passage, Pieces, integrate
from workbench.simulation.system import system_of

# A jump keeps this share of the horizon from its ends.
_INSIDE = 1e-11


class Journey(NamedTuple):
    """`passage` has the values just before a jump, and `after` those after it, by the number of pieces before it."""

    passage: Passage
    after: dict[int, Floats]
    changes: list[Change]


def follow(
    problem: Problem, pieces: Pieces, starts: Floats, tolerance: float, samples: int = SAMPLES_A_STEP
) -> Passage:
    """`integrate` for a plain problem: its variables are the states, the running cost and the constrained integrals."""
    system = system_of(problem)
    return integrate(system, pieces, starts, max(tolerance, system.least_tolerance), samples)


def moments_of(problem: Problem, horizon: float) -> tuple[Floats, Floats]:
    """The time of each reading and of each jump of a pinned problem, inside the horizon."""
    readings, jumps = ([each.time.payload for each in part] for part in (problem._readings.values(), problem._jumps))
    return np.clip(readings, 0.0, horizon), np.clip(jumps, _INSIDE * horizon, (1 - _INSIDE) * horizon)


def nearest_edges(pieces: Pieces, times: Floats) -> list[int]:
    edges: list[int] = ((pieces.times[1:] + pieces.times[:-1]) / 2).searchsorted(times).tolist()
    return edges


def travel(problem: Problem, pieces: Pieces, start: Floats, tolerance: float, samples: int = SAMPLES_A_STEP) -> Journey:
    """The problem is pinned, and the pieces end on its jumps. Those at one time come in the order listed."""
    horizon, count, states = float(pieces.times[-1]), len(pieces.left), len(problem.states)
    slide = Slide(surfaces, horizon, tolerance) if (surfaces := surfaces_of(problem)) else None
    edges, parts, after, begin = nearest_edges(pieces, moments_of(problem, horizon)[1]), [], {}, 0
    for end in sorted({*edges, count} - {0}):
        part = Pieces(pieces.times[begin : end + 1], pieces.left[begin:end], pieces.right[begin:end])
        parts.append(slide.follow(part, start) if slide else follow(problem, part, start, tolerance, samples))
        start, begin = parts[-1].ends[-1:].copy(), end
        if parts[-1].outcome != FINISHED:
            break
        for jump in (jump for jump, edge in zip(problem._jumps, edges, strict=True) if edge == end):
            point = np.concatenate([start[0, :states], part.right[-1], [part.times[-1], horizon]])
            values = record(list(jump.values.values()), inputs_of(problem)).by_rows(point)
            start[0, list(map(problem.states.index, jump.values))] = values
            after[end] = start[0]
    arrays = [np.concatenate(own) for own in zip(*(part[:3] for part in parts), strict=True)]
    whole = [np.vstack([array, np.full((count - len(array), array.shape[1]), np.nan)]) for array in arrays]
    passage = Passage(whole[0], whole[1], whole[2], parts[-1].outcome, any(part.was_stiff for part in parts))
    return Journey(passage, after, slide.changes if slide else [])
