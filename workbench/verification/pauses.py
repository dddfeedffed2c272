"""What a path would gain by resting on a surface that it only touches. No change within its modes shows that."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import substitute
from workbench.calculus.tape import Tape, record
from workbench.phases.sequences import Candidate, Sequence, in_sequence
from workbench.problem.control import Control
from workbench.simulation.filippov.surfaces import Surfaces
from workbench.simulation.scales import rates_of
from workbench.verification.gap import Gap

# A path starts or ends on a surface within this share of its range.
_ON = 1e-5
# The controls are searched by so many draws, around the best so far, within these multiples of their sizes.
_DRAWS, _SPREADS = 128, (2.0, 0.3, 0.03)
# A pause is tried for up to the first share of the horizon, and proposed for the second.
_LONGEST, _PROPOSED = 0.25, 0.03


class Pause(NamedTuple):
    fall: float  # of the Hamiltonian
    time: float
    surface: int
    controls: Floats

    def gain(self, horizon: float, cost: float) -> float:
        """A small fall may be the mesh's doing, and counts as if the cost were a parabola in the pause's length."""
        whole = self.fall * horizon
        return whole * min(_LONGEST, whole / (2 * cost)) if cost else _LONGEST * whole


def best_pause(surfaces: Surfaces, control: Control, path: Floats, sequence: Sequence, gap: Gap) -> Pause | None:
    """`gap` is on the true time, and has the costates of the problem's own states and integrals."""
    (edges, modes), found = sequence, []
    ends = np.abs(surfaces.along(surfaces.points_of(control, path[:, 0], path)))
    touches = [(k + 1, edges[k + 1], i) for k, i in np.argwhere(modes[1:] * modes[:-1] < 0)]
    for k in (0, -1):
        touches += [(k, edges[k], i) for i in np.flatnonzero((ends[k] <= _ON * ends.max(axis=0)) & (modes[k] != 0))]
    for stretch, time, surface in (touch for touch in touches if surfaces.pushes_back(touch[2])):
        sample = min(int(gap.times.searchsorted(time + 1e-9 * edges[-1])), len(gap.times) - 1)
        point = surfaces.points_of(control, gap.times[[sample]], path)[0]
        fall, controls = _fall(
            surfaces, point, modes[stretch], int(surface), gap.costates[sample], gap.controls, sample
        )
        found += [Pause(fall, float(time), int(surface), controls)] * (fall > 0)
    return max(found, key=lambda pause: pause.fall, default=None)


def with_pause(surfaces: Surfaces, control: Control, path: Floats, sequence: Sequence, pause: Pause) -> list[Candidate]:
    length = _PROPOSED * control.times[-1]
    window = np.array([0.0, length]) + min(pause.time, control.times[-1] - length)
    edges = np.union1d(sequence.edges, window.clip(max=control.times[-1]))
    middles = (edges[1:] + edges[:-1]) / 2
    modes = sequence.modes[sequence.edges.searchsorted(middles) - 1]
    modes[(middles > window[0]) & (middles < window[1]), pause.surface] = 0
    before, after, (opening, closing) = control.times < window[0], control.times > window[1], control(window)
    paused = replace(
        control,
        times=np.concatenate(
            [control.times[before], window.repeat(2).clip(max=control.times[-1]), control.times[after]]
        ),
        values=np.vstack(
            [control.values[before], opening, pause.controls, pause.controls, closing, control.values[after]]
        ),
    )
    return in_sequence(surfaces, paused, path, Sequence(edges, modes))[:1]


def _fall(
    surfaces: Surfaces, point: Floats, mode: Floats, surface: int, costates: Floats, controls: Floats, sample: int
) -> tuple[float, Floats]:
    """From the Hamiltonian in `mode` to the least one while resting, and the controls that give that."""
    problem, count = surfaces.problem, len(surfaces.problem.states)
    own, weights = slice(count, count + len(problem.controls)), np.insert(costates, count, 1.0)
    bounds = np.reshape(problem.bounds, (-1, 2)).T
    low, high = np.reshape([path.allowed for path in problem.path_constraints], (-1, 2)).T

    def heights(sides: Floats, tried: Floats) -> Floats:
        points = np.tile(point, (len(tried), 1))
        points[:, own] = tried
        regime = surfaces.regime_at(point, tuple(sides.astype(int).tolist()))
        selections = surfaces.selections_in(regime).by_rows(points)
        rates, paths = np.split(_formulas(surfaces).by_rows(np.hstack([points, selections])), [len(weights)], axis=1)
        is_allowed = (np.abs(selections) <= 1).all(axis=1) & ((low <= paths) & (paths <= high)).all(axis=1)
        found: Floats = np.where(is_allowed | (sides is mode), np.nan_to_num(rates @ weights, nan=np.inf), np.inf)
        return found

    resting, random = mode * (np.arange(len(mode)) != surface), np.random.default_rng(0)
    best, least = np.clip(0 * controls[sample], *bounds), np.inf
    for spread in _SPREADS:
        draws = (
            spread
            * np.abs(controls).max(axis=0)
            * random.normal(size=(_DRAWS, len(best)))
            * random.random((_DRAWS, 1)) ** 2
        )
        found = heights(resting, tried := np.clip(best + np.vstack([0 * best, draws]), *bounds))
        best, least = tried[found.argmin()], found.min()
    return float(heights(mode, controls[[sample]])[0] - least), best


@lru_cache(maxsize=8)
def _formulas(surfaces: Surfaces) -> Tape:
    formulas = [*rates_of(surfaces.problem), *(path.formula for path in surfaces.problem.path_constraints)]
    return record(substitute(formulas, surfaces.steps), [*surfaces.inputs, *surfaces.selections])
