"""Nonlinear systems with kinks, whose target is where a known control ends."""

from collections.abc import Callable

from numpy.random import Generator

from benchmarks.verdicts.case import Case, generate
from benchmarks.verdicts.draft import Constraint, Draft, Reference, rounded, uniform
from benchmarks.verdicts.planting import ceiling, inner_control, plant

_ACCURACY = 1e-9
_LEAST_TRAVEL = 0.05

Pick = Callable[[float, float], float]


def _backlash(pick: Pick) -> dict[str, str]:
    play = pick(0.03, 0.2)
    torque = f"{pick(1, 4)}*(max(motor - load - {play}, 0) + min(motor - load + {play}, 0))"
    return {"motor": "w1", "w1": f"u - {torque} - 0.3*w1", "load": "w2", "w2": f"{torque} - {pick(0.1, 0.5)}*w2"}


def _overflow(pick: Pick) -> dict[str, str]:
    drain, spill = f"{pick(0.4, 0.9)}*sqrt(max(h1, 0.01))", f"{pick(1, 4)}*max(h1 - {pick(0.6, 1.2)}, 0)"
    return {"h1": f"inflow - {drain} - {spill}", "h2": f"{drain} + {spill} - {pick(0.5, 1)}*sqrt(max(h2, 0.01))"}


def _bumper(pick: Pick) -> dict[str, str]:
    force = f"{pick(0.5, 1.5)}*(x1 - x2) + {pick(2, 8)}*max(x1 - x2 - {pick(0.05, 0.3)}, 0)"
    return {"x1": "v1", "v1": f"u - ({force})", "x2": "v2", "v2": f"{force} - {pick(0.1, 0.5)}*v2*abs(v2)"}


def _dead_zone(pick: Pick) -> dict[str, str]:
    width = pick(0.05, 0.25)
    return {"x": "v", "v": f"max(u - {width}, 0) + min(u + {width}, 0) - {pick(0.05, 0.5)}*v"}


def _boat(pick: Pick) -> dict[str, str]:
    drag, current = pick(0.2, 0.8), pick(0.1, 0.4)
    return {
        "east": f"ve + {current}*max(0, 1 - abs(north))",
        "north": "vn",
        "ve": f"u - {drag}*ve*abs(ve)",
        "vn": f"side - {drag}*vn*abs(vn)",
    }


_SYSTEMS: dict[str, Callable[[Pick], dict[str, str]]] = {
    "one-sided spring": lambda pick: {"x": "v", "v": f"u - {pick(0.2, 1.5)}*x - {pick(1, 8)}*min(x, 0) - 0.1*v"},
    "saturated actuator": lambda pick: {
        "x": "v",
        "v": f"clip(force, -{pick(0.25, 0.6)}, {pick(0.25, 0.6)}) - {pick(0.1, 0.5)}*v",
        "force": f"{pick(1, 4)}*(u - force)",
    },
    "drag": lambda pick: {"x": "v", "v": f"u - {pick(0.1, 1.5)}*v*abs(v) - {pick(0, 0.2)}*sin({pick(0.5, 2)}*x)"},
    "friction": lambda pick: {"x": "v", "v": f"u - {pick(0.05, 0.25)}*clip({pick(5, 40)}*v, -1, 1) - {pick(0, 1)}*x"},
    "pendulum": lambda pick: {
        "angle": "w",
        "w": f"{pick(0.7, 2)}*u - {pick(0.7, 2)}*sin(angle) - {pick(0.05, 0.4)}*w*abs(w)",
    },
    "pendulum at a wall": lambda pick: {
        "angle": "w",
        "w": f"u - sin(angle) - {pick(3, 20)}*max(angle - {pick(0.1, 0.4)}, 0) - 0.1*w",
    },
    "rectifier": lambda pick: {
        "current": f"u - {pick(0.2, 1)}*current - voltage",
        "voltage": f"current - {pick(0.5, 3)}*max(voltage - {pick(0, 0.3)}, 0)",
    },
    "dead zone": _dead_zone,
    "backlash": _backlash,
    "overflow": _overflow,
    "bumper": _bumper,
    "boat": _boat,
}
_CONTROLS = {"overflow": {"inflow": (0.0, 2.0)}, "boat": {"u": (-1.0, 1.0), "side": (-0.5, 0.5)}}


def case(seed: int) -> Case:
    return generate("planted", seed, list(_SYSTEMS), _draw)


def _draw(kind: str, random: Generator) -> tuple[Draft, Reference] | None:
    dynamics = _SYSTEMS[kind](lambda low, high: uniform(random, low, high))
    controls, horizon = _CONTROLS.get(kind, {"u": (-1.0, 1.0)}), rounded(random.uniform(3, 10), 2)
    low, high = (0.3, 1.0) if kind == "overflow" else (0.0, 0.0) if random.random() < 0.5 else (-0.5, 0.5)
    start = {name: round(random.uniform(low, high), 2) for name in dynamics}
    # Behind a dead zone the least energy needs chattering, so no control attains it.
    goal = str(random.choice(["fuel", "time", "no cost", *["energy", "energy", "regulation"] * (kind != "dead zone")]))
    draft = Draft(f"{kind}, {goal}", (horizon, horizon), dynamics, controls, start)
    _set_cost(draft, goal)
    planted = plant(draft, *inner_control(draft, horizon, random))
    if min(draft.travel.values()) < _LEAST_TRAVEL:
        return None
    ends = list(zip(dynamics, planted.states[:, -1].tolist(), strict=True))
    draft.end = {name: (end, end) for name, end in ends[: len(ends) - (random.random() < 0.25)]}
    if random.random() < 0.2:
        name = str(random.choice(list(dynamics)))
        draft.path.append(Constraint(name, "<=", str(ceiling(planted.along(draft, name), 0.08))))
        draft.kind += ", state limit"
    return draft, Reference(planted.cost, _ACCURACY * planted.cost, is_optimum=False)


def _set_cost(draft: Draft, goal: str) -> None:
    energy = " + ".join(f"{name}^2" for name in draft.controls)
    if goal == "time":
        draft.horizon, draft.final = (rounded(draft.horizon[0] / 20), 2 * draft.horizon[0]), "T"
    elif goal == "fuel":
        draft.running = " + ".join(name if low >= 0 else f"abs({name})" for name, (low, _) in draft.controls.items())
    elif goal != "no cost":
        draft.running = energy if goal == "energy" else f"{energy} + {next(iter(draft.dynamics))}^2"
    # With wide bounds the least fuel or time is an impulse.
    draft.has_idle_bounds = goal not in ("time", "fuel") and all(low < 0 for low, _ in draft.controls.values())
