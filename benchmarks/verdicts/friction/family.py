"""A plant, a motion and a cost, put together so that the planted control is admissible."""

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.case import Case, generate
from benchmarks.verdicts.draft import Constraint, Draft, Floats, Reference, rounded, uniform
from benchmarks.verdicts.friction import motions
from benchmarks.verdicts.friction.plants import PLANTS
from benchmarks.verdicts.planting import ceiling, plant
from benchmarks.verdicts.replay import replay

_ACCURACY = 1e-7
_DECIMALS = 11  # of a target, so that a body at rest ends at 0 and not at 1e-13
_LEAST_TRAVEL = 2e-3  # so that the end point's tolerance of 1e-6 means something
_LEAST_NEED = 0.05  # of its travel, between some state's target and where it ends with no control at all
_GOALS = ["effort", "effort", "fuel", "time", "tracking", "no cost"]


def case(seed: int) -> Case:
    return generate("friction", seed, list(PLANTS), _draw)


def _draw(kind: str, random: Generator) -> tuple[Draft, Reference] | None:
    system = PLANTS[kind](lambda low, high: uniform(random, low, high))
    manner = str(random.choice(list(motions.MOTIONS), p=[each.share for each in motions.MOTIONS.values()]))
    motion, goal, horizon = motions.MOTIONS[manner], str(random.choice(_GOALS)), system.duration
    bounds = {name: rounded(force * random.uniform(2.5, 5), 2) for name, force in system.breakaway.items()}
    start = system.under_way if random.random() < motion.under_way else system.at_rest or {}
    draft = Draft(
        f"{kind}, {manner}, {goal}",
        (horizon, horizon),
        system.dynamics,
        {name: (-bound, bound) for name, bound in bounds.items()},
        dict.fromkeys(system.dynamics, 0.0) | start,
        parameters=system.parameters,
        definitions=system.definitions,
        is_verbatim=True,
    )
    times, values = motions.control(motion, draft, horizon, random)
    planted = plant(draft, times, values)
    if np.ptp(planted.states, axis=1).min() < _LEAST_TRAVEL:
        return None
    if not motion.is_shown(motions.shares_of(planted.times, planted.sides[0])):
        return None
    ends = list(zip(draft.dynamics, planted.states[:, -1].round(_DECIMALS).tolist(), strict=True))
    draft.end = {name: (end, end) for name, end in ends[: len(ends) - (len(ends) > 1 and random.random() < 0.2)]}
    if not _needs_control(draft, times, values):
        return None
    if random.random() < 0.15:
        name = str(random.choice(list(draft.dynamics)))
        draft.path.append(Constraint(name, "<=", str(ceiling(planted.along(draft, name), 0.08))))
        draft.kind += ", state limit"
    _set_cost(draft, goal, random)
    cost = replay(draft, times, values).cost
    return draft, Reference(cost, _ACCURACY * cost, is_optimum=False)


def _needs_control(draft: Draft, times: Floats, values: Floats) -> bool:
    idle = dict(zip(draft.dynamics, replay(draft, times[[0, -1]], 0 * values[:2]).states[:, -1], strict=True))
    return any(abs(idle[name] - end) > _LEAST_NEED * draft.travel[name] for name, (end, _) in draft.end.items())


def _set_cost(draft: Draft, goal: str, random: Generator) -> None:
    if goal == "time":
        draft.horizon, draft.final = (rounded(draft.horizon[0] / 20), 2 * draft.horizon[0]), "T"
    elif goal == "fuel":
        draft.running = " + ".join(f"abs({name})" for name in draft.controls)
    elif goal == "effort":
        draft.running = " + ".join(f"{name}^2" for name in draft.controls)
    elif goal == "tracking":
        name = next(iter(draft.dynamics))
        start, target = draft.start[name], rounded(draft.end[name][0])
        wanted = f"{target:g}" if random.random() < 0.5 else f"{start:g} + {rounded(target - start):g}*t/T"
        error = f"({name} - ({wanted}))".replace("(0 + ", "(").replace("+ -", "- ")
        efforts = (f"{uniform(random, 0.02, 0.5)}*({each}/{high:g})^2" for each, (_, high) in draft.controls.items())
        draft.running = " + ".join([f"({error}/{rounded(draft.travel[name], 1):g})^2", *efforts])
