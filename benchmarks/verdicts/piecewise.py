"""Linear systems with convex piecewise-linear costs and limits, answered by a linear programme.

Every limit is set with room around a known control, so the problem is feasible. Every control is confined, by its
bounds or by constraints, so the optimum is attained.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.case import Case, generate
from benchmarks.verdicts.draft import (
    Constraint,
    Draft,
    Floats,
    Reference,
    Table,
    combination,
    log_uniform,
    numbered,
    rounded,
    uniform,
)
from benchmarks.verdicts.linear_programme import least_cost
from benchmarks.verdicts.planting import ceiling, inner_control, plant
from benchmarks.verdicts.replay import Replay, replay

_SLOTS = 20  # the rows of tables lie on this many equal parts of the horizon
# With no common nodes inside a slot, the two grids cannot agree merely by putting a switch on the same node.
_COARSE, _FINE = 23 * _SLOTS, 50 * _SLOTS
_LEAST_UNCERTAINTY, _MOST_DISAGREEMENT = 5e-6, 2e-5
_LEAST_COST = 0.02  # a cost near zero has no relative error to speak of


def case(seed: int) -> Case:
    return generate("piecewise", seed, list(_COSTS), _draw)


def _slots(draft: Draft, random: Generator) -> Floats:
    inner = np.sort(random.choice(np.arange(1, _SLOTS), random.integers(2, 9), replace=False))
    return np.concatenate([[0], inner, [_SLOTS]]) * draft.horizon[0] / _SLOTS


def _table(draft: Draft, random: Generator, low: float, high: float, unit_of: str | None = None) -> Table:
    times = _slots(draft, random)
    return Table(times, random.uniform(low, high, len(times)).round(2), unit_of)


def _system(random: Generator) -> Draft:
    def rate() -> float:
        return uniform(random, 0.2, 1.2)

    kind, horizon = (
        str(random.choice(["cart", "oscillator", "store", "tanks", "house", "random"])),
        int(random.integers(3, 9)),
    )
    controls = {"u": (-1.0, 1.0)}
    if kind == "cart":
        dynamics = {"x": "v", "v": f"u - {random.choice([0, 0.1, 0.4])}*v"}
    elif kind == "oscillator":
        dynamics = {"x": "v", "v": f"u - {rate()}*x - {random.choice([0, 0.1])}*v"}
    elif kind == "store":
        dynamics = {"level": f"0.9*charge - 1.1*draw - {random.choice([0, 0.05])}*level - demand(t)"}
        controls = {"charge": (0.0, 2.0), "draw": (0.0, 1.0)}
    elif kind == "tanks":
        first, second = rate(), rate()
        dynamics = {"h1": f"u - {first}*h1", "h2": f"{first}*h1 - {second}*h2"}
        dynamics |= {"h3": f"{second}*h2 - {rate()}*h3"} if random.random() < 0.4 else {}
        controls = {"u": (0.0, 2.0)}
    elif kind == "house":
        dynamics = {"room": f"heater + {rate()}*slab - 1.3*room - demand(t)", "slab": "pump + 0.2*room - 0.5*slab"}
        controls = {"heater": (0.0, 2.0), "pump": (0.0, 1.0)}
    else:
        states = numbered("x", random.integers(2, 5))
        controls = dict.fromkeys(numbered("u", random.integers(1, 4)), (-1.0, 1.0))
        system = random.normal(0, 0.4, (len(states), len(states)))
        system += (random.uniform(-0.5, 0.15) - np.linalg.eigvals(system).real.max()) * np.eye(len(states))
        rows = np.hstack([system, random.uniform(-1, 1, (len(states), len(controls)))]).round(2)
        dynamics = {name: combination(row, [*states, *controls]) for name, row in zip(states, rows, strict=True)}
    from_rest = random.random() < 0.4
    start = {name: 0.0 if from_rest else round(random.uniform(0.1, 1.5), 1) for name in dynamics}
    draft = Draft(kind, (horizon, horizon), dynamics, controls, start, is_linear=True)
    if kind in ("store", "house"):
        draft.tables["demand"] = _table(draft, random, 0, 0.8, next(iter(controls)))
    return draft


def _fuel(draft: Draft, random: Generator, weight: float = 1.0) -> str:
    return " + ".join(f"{rounded(weight * random.choice([1, 1, 2, 0.5]))}*abs({name})" for name in draft.controls)


def _fuel_cost(draft: Draft, planted: Replay, random: Generator) -> None:
    draft.running = _fuel(draft, random)
    _fix_end(draft, planted, random)


def _tracking_cost(draft: Draft, planted: Replay, random: Generator) -> None:
    name = str(random.choice(list(draft.dynamics)))
    values = planted.along(draft, name)
    if random.random() < 0.5:
        draft.tables["wanted"] = _table(draft, random, values.min() - 0.5, values.max() + 0.5, name)
    wanted = "wanted(t)" if "wanted" in draft.tables else round(values.mean() + random.uniform(-1, 1), 1)
    draft.running = f"abs({name} - {wanted})"
    if random.random() < 0.7:
        draft.running += f" + {_fuel(draft, random, log_uniform(random, 0.02, 1))}"
    if random.random() < 0.3:
        _fix_end(draft, planted, random)


def _charge_cost(draft: Draft, planted: Replay, random: Generator) -> None:
    name, control = str(random.choice(list(draft.dynamics))), next(iter(draft.controls))
    comfort, allowance = round(planted.along(draft, name).mean() + 0.3, 1), round(0.4 * draft.controls[control][1], 1)
    draft.running = f"{log_uniform(random, 0.5, 10)}*max(0, {comfort} - {name}) + 2*max(0, {control} - {allowance})"
    draft.running += f" + {_fuel(draft, random, 0.3)}"
    if random.random() < 0.5:
        _fix_end(draft, planted, random)


def _minimax_cost(draft: Draft, planted: Replay, random: Generator) -> None:
    ends = zip(draft.dynamics, planted.states[:, -1], strict=True)
    misses = [f"abs({name} - {round(end + random.normal(0, 1.5), 1)})" for name, end in ends]
    draft.final = f"max({', '.join(misses)})" if len(misses) > 1 else misses[0]
    if random.random() < 0.7:
        draft.running = _fuel(draft, random, log_uniform(random, 0.02, 0.5))


def _price_cost(draft: Draft, planted: Replay, random: Generator) -> None:
    price = f"(1 + {uniform(random, 0.2, 0.8)}*sin({uniform(random, 0.5, 2)}*t))"
    if random.random() < 0.7:
        draft.tables["price"], price = _table(draft, random, 0.2, 2), "price(t)"
    bought = [
        name if low >= 0 else f"max({name}, {random.choice([0, 0.5, -1])}*{name})"
        for name, (low, _) in draft.controls.items()
    ]
    draft.running = " + ".join(f"{-0.8 if each == 'draw' else 1}*{price}*{each}" for each in bought)
    _fix_end(draft, planted, random)


_COSTS: dict[str, Callable[[Draft, Replay, Generator], None]] = {
    "fuel": _fuel_cost,
    "tracking": _tracking_cost,
    "charges": _charge_cost,
    "minimax": _minimax_cost,
    "prices": _price_cost,
}


def _fix_end(draft: Draft, planted: Replay, random: Generator) -> None:
    for index, (name, end) in enumerate(zip(draft.dynamics, planted.states[:, -1], strict=True)):
        if index == 0 or (index < 3 and random.random() < 0.7):
            target, slack = round(float(end), 4), 0.1 * (random.random() < 0.2)
            draft.end[name] = (target - slack, target + slack)


def _state_limit(draft: Draft, planted: Replay, random: Generator) -> None:
    for name in random.permutation(list(draft.dynamics))[:2].tolist():
        values = planted.along(draft, name)
        draft.path.append(Constraint(name, "<=", str(ceiling(values, 0.08))))
        if random.random() < 0.6:
            draft.path.append(Constraint(name, ">=", str(-ceiling(-values, 0.08))))


def _table_limit(draft: Draft, planted: Replay, random: Generator) -> None:
    name, sign = str(random.choice([*draft.dynamics, *draft.controls])), random.choice([1, -1])
    values, times = sign * planted.along(draft, name), _slots(draft, random)
    shape = np.interp(times, planted.times, values) + random.uniform(0, 0.3, len(times)) * np.ptp(values)
    lift = (values - np.interp(planted.times, times, shape)).max() + 0.05 * np.ptp(values) + 0.02
    draft.tables["limit"] = Table(times, sign * (shape + lift).round(2), name)
    draft.path.append(Constraint(name, "<=" if sign > 0 else ">=", "limit(t)"))


def _limit(draft: Draft, planted: Replay, formula: str) -> None:
    draft.path.append(Constraint(formula, "<=", str(ceiling(planted.along(draft, formula), 0.1))))


def _mixed_limit(draft: Draft, planted: Replay, random: Generator) -> None:
    control, state = random.choice(list(draft.controls)), random.choice(list(draft.dynamics))
    _limit(draft, planted, f"{control} {random.choice(['+', '-'])} {uniform(random, 0.2, 1)}*{state}")


def _coupled_limit(draft: Draft, planted: Replay, random: Generator) -> None:
    sizes = [name if low >= 0 else f"abs({name})" for name, (low, _) in draft.controls.items()]
    _limit(draft, planted, " + ".join(sizes))
    if all(low < 0 for low, _ in draft.controls.values()):
        # The constraint alone confines the controls, which leaves the bounds nothing to do.
        draft.controls, draft.has_idle_bounds = dict.fromkeys(draft.controls, (-5.0, 5.0)), True


def _budget(draft: Draft, planted: Replay, random: Generator) -> None:
    name = str(random.choice(list(draft.controls)))
    integrand = name if draft.controls[name][0] >= 0 else f"abs({name})"
    spent = np.trapezoid(planted.along(draft, integrand), planted.times)
    draft.budgets.append((integrand, rounded(spent * random.uniform(1.08, 1.3))))


_LIMITS: dict[str, Callable[[Draft, Replay, Generator], None]] = {
    "state limits": _state_limit,
    "table limit": _table_limit,
    "mixed limit": _mixed_limit,
    "budget": _budget,
    "coupled limit": _coupled_limit,  # last, since it may widen the bounds
}


def _draw(kind: str, random: Generator) -> tuple[Draft, Reference] | None:
    draft = _system(random)
    control = inner_control(draft, draft.horizon[0], random)
    planted = plant(draft, *control)
    _COSTS[kind](draft, planted, random)
    limits = [name for name in _LIMITS if random.random() < 0.3]
    for name in limits:
        _LIMITS[name](draft, planted, random)
    draft = replace(draft, kind=", ".join([f"{draft.kind} {kind}", *limits]))
    coarse = least_cost(draft, np.linspace(0, draft.horizon[0], _COARSE + 1))
    # Where the cost's terms nearly cancel, the known control shows how large they are.
    if coarse is None or abs(coarse) < _LEAST_COST * max(1, abs(replay(draft, *control).cost)):
        return None
    fine = least_cost(draft, np.linspace(0, draft.horizon[0], _FINE + 1))
    if fine is None or abs(fine - coarse) > _MOST_DISAGREEMENT * abs(fine):
        return None
    return draft, Reference(fine, abs(fine - coarse) + _LEAST_UNCERTAINTY * abs(fine), is_optimum=True)
