"""Linear-quadratic problems, answered by Riccati's equation."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.linalg import expm

from benchmarks.verdicts.case import Case, generate
from benchmarks.verdicts.draft import (
    Draft,
    Floats,
    Reference,
    combination,
    log_uniform,
    numbered,
    rounded,
    travel_of,
    uniform,
)
from benchmarks.verdicts.riccati import Regulator

_ACCURACY = 1e-8
_THINNEST_LAYER = 1e-4  # of the horizon
_LARGEST_GROWTH = 1e4  # of an error, over the horizon
_STEEPEST_END = (
    50  # the relative change of the cost for a relative miss; beyond it the end's tolerance decides the cost
)
_HEAVIEST_WEIGHT = 1e10  # beside the cost; beyond it the rounding of a state shows in the cost
_BOUND_MARGIN = 5  # times the optimal control's peak


class Plant(NamedTuple):
    states: list[str]
    system: Floats
    inputs: Floats
    start: Floats
    set_point: Floats
    horizon: float


def case(seed: int) -> Case:
    return generate(
        "quadratic", seed, [f"{kind} {size}" for kind in _PLANTS for size in ["small"] * 9 + ["large"]], _draw
    )


def _draws(random: Generator, low: float, high: float, *shape: int) -> Floats:
    return random.uniform(low, high, shape).round(2)


def _random_plant(random: Generator, count: int, growth: float, from_rest: bool = False) -> Plant:
    """The least stable mode grows by exp(growth) over the horizon."""
    horizon, density = log_uniform(random, 1, 15), min(1, 4 / count)
    system = random.normal(size=(count, count)) * (random.random((count, count)) < density) / math.sqrt(density * count)
    system = (system + (growth / horizon - np.linalg.eigvals(system).real.max()) * np.eye(count)).round(3)
    inputs = _draws(random, -1.5, 1.5, count, random.integers(1, min(count, 4) + 1))
    point, zeros = _draws(random, -2, 2, count), np.zeros(count)
    return Plant(numbered("x", count), system, inputs, *((zeros, point) if from_rest else (point, zeros)), horizon)


def _rod(random: Generator, count: int) -> Plant:
    """Heated through one end or both, from cold or from an uneven temperature."""
    conduction, both_ends = rounded(log_uniform(random, 0.05, 1) * count**2), random.random() < 0.3
    system = conduction * (np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count))
    system[-1, -1] += 0 if both_ends else conduction
    inputs = conduction * np.eye(count)[:, [0, -1] if both_ends else [0]]
    cold = random.random() < 0.6
    start = np.zeros(count) if cold else np.sin(np.linspace(0.2, 3, count)).round(3)
    set_point = np.full(count, uniform(random, 0.5, 2) * cold)
    return Plant(numbered("temp", count), system, inputs, start, set_point, log_uniform(random, 0.3, 4))


def _tanks(random: Generator, count: int) -> Plant:
    """In series, filled from empty through the first."""
    outflow = _draws(random, 0.5, 2, count) if random.random() < 0.5 else np.ones(count)
    system = np.diag(outflow[:-1], -1) - np.diag(outflow)
    set_point, horizon = np.full(count, uniform(random, 0.5, 2)), rounded(count * random.uniform(1, 3), 2)
    return Plant(numbered("h", count), system, np.eye(count, 1), np.zeros(count), set_point, horizon)


def _masses(random: Generator, count: int) -> Plant:
    """A chain on springs, free or tied to a wall, and pushed at one end or both."""
    masses = max(1, count // 2)
    stretch = np.eye(masses) - np.eye(masses, k=-1)
    springs = _draws(random, 0.5, 3, masses)
    springs[0] *= random.random() < 0.6
    stiffness, damping = stretch.T * springs @ stretch, random.choice([0, 0.02, 0.2])
    system = np.block([[0 * stiffness, np.eye(masses)], [-stiffness, -damping * stiffness]]).round(6)
    inputs = np.eye(2 * masses)[:, [-1, masses] if masses > 1 and random.random() < 0.4 else [-1]]
    from_rest, zeros = random.random() < 0.5, np.zeros(2 * masses)
    point = np.append(np.ones(masses) if from_rest else _draws(random, -1, 1, masses), zeros[masses:])
    states, horizon = numbered("q", masses) + numbered("v", masses), rounded(random.uniform(3, 10) + masses, 2)
    return Plant(states, system, inputs, *((zeros, point) if from_rest else (point, zeros)), horizon)


_PLANTS: dict[str, Callable[[Generator, int], Plant]] = {
    "stable": lambda random, count: _random_plant(random, count, -random.uniform(0.2, 6)),
    "unstable": lambda random, count: _random_plant(random, count, random.uniform(0.5, 8)),
    "set-point": lambda random, count: _random_plant(random, count, random.uniform(-6, 1), from_rest=True),
    "rod": _rod,
    "tanks": _tanks,
    "masses": _masses,
}


class Weights(NamedTuple):
    states: Floats
    controls: Floats
    final: Floats  # infinite for a fixed end
    notes: list[str]


def _weights(random: Generator, plant: Plant) -> Weights:
    count, controls = plant.inputs.shape

    def size() -> float:
        return 10.0 ** (random.integers(-4, 9) if random.random() < 0.4 else random.integers(-1, 2))

    def diagonal() -> Floats:
        patterns = [np.ones(count), np.eye(count)[-1 if plant.states[0] != "q1" else 0], _draws(random, 0.1, 3, count)]
        return patterns[random.integers(3)]

    state_size, control_size, final_size = size(), size(), size()
    states, final, notes = np.diag(diagonal()), np.zeros(count), []
    if random.random() < 0.15:
        for _ in range(min(count, 4)):
            mix = np.zeros(count)
            mix[random.choice(count, 2, replace=False)] = random.choice([-2, -1, 0.5, 1], 2)
            states += np.outer(mix, mix)
        notes.append("cross terms")
    ending = random.choice(["free", "weighted", "fixed"], p=[0.3, 0.3, 0.4])
    if ending == "weighted":
        final = final_size * diagonal()
        notes.append(f"final={final_size:g}")
    elif ending == "fixed":
        final[random.choice(count, min(count, random.integers(1, 3 * controls + 2)), replace=False)] = math.inf
        notes.append(f"{np.isinf(final).sum()} fixed")
    if ending != "free" and random.random() < 0.2:
        state_size = 0
    notes = [f"Q={state_size:g}", f"R={control_size:g}", *notes]
    return Weights(state_size * states, control_size * random.choice([0.5, 1, 1, 2], controls), final, notes)


def regulator_of(plant: Plant, weights: Weights) -> Regulator:
    """In deviations from the set point, so that no large terms cancel. A last state, always 1, adds the drift."""
    system = np.pad(plant.system, (0, 1))
    system[:-1, -1] = plant.system @ plant.set_point
    inputs, start = np.pad(plant.inputs, ((0, 1), (0, 0))), np.append(plant.start - plant.set_point, 1)
    states, final = np.pad(weights.states, (0, 1)), np.append(weights.final, 0)
    return Regulator(system, inputs, states, weights.controls, final, start, 0 * start, plant.horizon)


def _draw(kind: str, random: Generator) -> tuple[Draft, Reference] | None:
    kind, size = kind.split()
    plant = _PLANTS[kind](
        random, int(random.integers(13, 51)) if size == "large" else round(1.6 * 7.8 ** random.random())
    )
    weights = _weights(random, plant)
    growth = max(np.linalg.norm(expm(plant.system * plant.horizon * share), 2) for share in (0.25, 0.5, 1))
    regulator = regulator_of(plant, weights)
    if (
        growth > _LARGEST_GROWTH
        or not plant.inputs.any()
        or regulator.fastest_rate * plant.horizon > 1 / _THINNEST_LAYER
    ):
        return None
    try:
        cost, end_costate = regulator.optimum()
        rounding = max(abs(regulator.optimum(extra).cost - cost) for extra in (1, 3))
        if not rounding < _ACCURACY / 30 * cost:
            return None
        states, controls = regulator.trajectory()
    except np.linalg.LinAlgError:
        return None
    travel, fixed = travel_of(plant.states, states[:-1]), np.isinf(weights.final)
    distances = np.array(list(travel.values()))
    heaviest = (np.where(fixed, 0, weights.final) + plant.horizon * np.diag(weights.states)) @ distances**2
    peaks = np.abs(controls).max(axis=1)
    is_steep = 2 * np.abs(end_costate[:-1])[fixed] @ np.maximum(distances, 1)[fixed] > _STEEPEST_END * cost
    if is_steep or heaviest > _HEAVIEST_WEIGHT * cost or not 1e-3 < distances.max() < 1e4 or not peaks.all():
        return None
    bounds = [rounded(_BOUND_MARGIN * peak, 1) for peak in peaks]
    return _draft(kind, plant, weights, bounds, travel), Reference(cost, _ACCURACY * cost, is_optimum=True)


def _draft(kind: str, plant: Plant, weights: Weights, bounds: list[float], travel: dict[str, float]) -> Draft:
    states, fixed = plant.states, np.isinf(weights.final)
    controls = numbered("u", len(bounds)) if len(bounds) > 1 else ["u"]
    set_point = dict(zip(states, plant.set_point.tolist(), strict=True))
    errors = [f"({name} - {value})" if value else name for name, value in set_point.items()]
    squares, (rows, columns) = [f"{error}^2" for error in errors], np.nonzero(np.triu(weights.states, 1))
    running = combination(
        [*np.diag(weights.states), *(2 * weights.states[rows, columns]), *weights.controls],
        [
            *squares,
            *(f"{errors[i]}*{errors[j]}" for i, j in zip(rows, columns, strict=True)),
            *(f"{u}^2" for u in controls),
        ],
    )
    rates = np.hstack([plant.system, plant.inputs])
    return Draft(
        kind=f"{kind}, {len(states)} states, {' '.join(weights.notes)}",
        horizon=(plant.horizon, plant.horizon),
        dynamics={name: combination(row, states + controls) for name, row in zip(states, rates, strict=True)},
        controls={name: (-bound, bound) for name, bound in zip(controls, bounds, strict=True)},
        start=dict(zip(states, plant.start.tolist(), strict=True)),
        end={name: (set_point[name], set_point[name]) for name, held in zip(states, fixed, strict=True) if held},
        running=running,
        final=combination(weights.final, squares) if weights.final.any() and not fixed.any() else "",
        is_linear=True,
        travel=travel,
        has_idle_bounds=True,
    )
