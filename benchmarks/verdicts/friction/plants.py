"""Systems with dry friction or relays, in the names and units of those who work with them."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from benchmarks.verdicts.draft import numbered, rounded

Pick = Callable[[float, float], float]

_G = 9.81


class Plant(NamedTuple):
    """The first state is the one to track, and the first surface tells whether the plant sticks or reverses."""

    parameters: dict[str, float]
    definitions: dict[str, str]
    dynamics: dict[str, str]
    breakaway: dict[str, float]  # about how much of each control overcomes the friction
    duration: float
    under_way: dict[str, float]  # a start above the first surface; states that are left out start at zero
    at_rest: dict[str, float] | None = None  # a start on it, if zero is none


def _block(pick: Pick) -> Plant:
    mass, mu = pick(0.5, 40), pick(0.1, 0.6)
    parameters = {"m": mass, "mu": mu, "g": _G}
    dynamics = {"x": "v", "v": "F/m - mu*g*sign(v)"}
    return Plant(parameters, {}, dynamics, {"F": mu * mass * _G}, pick(1, 4), {"v": pick(0.5, 2)})


def _viscous(pick: Pick) -> Plant:
    friction = pick(0.2, 1.5)
    drag = f"{pick(0.2, 1.5)}*v" if pick(0, 1) < 0.6 else f"{pick(0.1, 0.6)}*v*abs(v)"
    dynamics = {"x": "v", "v": f"u - {friction}*sign(v) - {drag}"}
    return Plant({}, {}, dynamics, {"u": friction}, pick(3, 8), {"v": pick(0.3, 1.5)})


def _spring(pick: Pick) -> Plant:
    mass, rate, friction = pick(0.5, 5), pick(1.5, 5), pick(1, 8)
    parameters = {"m": mass, "k": rounded(mass * rate**2), "Fc": friction}
    dynamics = {"x": "v", "v": "(F - k*x - Fc*sign(v))/m"}
    under_way = {"x": rounded(-pick(1, 4) * friction / parameters["k"]), "v": rounded(friction / mass / rate)}
    return Plant(parameters, {}, dynamics, {"F": friction}, rounded(pick(3, 8) / rate), under_way)


def _slope(pick: Pick) -> Plant:
    mass, mu, degrees = pick(20, 200), pick(0.2, 0.5), round(pick(3, 20))
    angle = math.radians(degrees)
    parameters = {"m": mass, "mu": mu, "g": _G, "incline": degrees}
    definitions = {"normal": "m*g*cos(incline*pi/180)", "downhill": "m*g*sin(incline*pi/180)"}
    dynamics = {"s": "v", "v": "(pull - downhill - mu*normal*sign(v))/m"}
    breakaway = mass * _G * (math.sin(angle) + mu * math.cos(angle))
    return Plant(parameters, definitions, dynamics, {"pull": breakaway}, pick(2, 4), {"v": pick(0.5, 2)})


def _belt(pick: Pick) -> Plant:
    friction, belt = pick(0.5, 1.5), pick(0.1, 0.5)
    parameters = {"k": pick(0.5, 2), "Fc": friction, "belt": belt}
    dynamics = {"x": "v", "v": "u - k*x - Fc*sign(v - belt)"}
    under_way = {"x": -pick(0.5, 2), "v": rounded(belt + pick(0.3, 1))}
    return Plant(parameters, {}, dynamics, {"u": friction}, pick(3, 7), under_way, {"v": belt})


def _stribeck(pick: Pick) -> Plant:
    sliding = pick(0.4, 1.2)
    parameters = {"Fc": sliding, "Fs": rounded(sliding * pick(1.2, 1.8)), "vs": pick(0.05, 0.4), "b": pick(0.05, 0.5)}
    fading = "exp(-(v/vs)^2)" if pick(0, 1) < 0.6 else "exp(-abs(v)/vs)"
    definitions = {"friction": f"(Fc + (Fs - Fc)*{fading})*sign(v) + b*v"}
    dynamics = {"x": "v", "v": "u - friction"}
    return Plant(parameters, definitions, dynamics, {"u": parameters["Fs"]}, pick(2, 6), {"v": pick(0.3, 1)})


def _stage(pick: Pick) -> Plant:
    """A positioning stage that travels some millimetres, in metres or in millimetres."""
    mass, friction, travel = pick(1, 12), pick(2, 15), pick(0.004, 0.03)
    duration = rounded(3 * math.sqrt(travel * mass / friction), 2)
    parameters = {"m": mass, "Fc": friction, "b": rounded(pick(0.3, 2) * mass / duration)}
    speed, level = travel / duration, "Fc"
    if pick(0, 1) < 0.5:
        parameters |= {"Fs": rounded(friction * pick(1.1, 1.5)), "vs": rounded(speed * pick(0.1, 0.4), 2)}
        level = "(Fc + (Fs - Fc)*exp(-(v/vs)^2))"
    position = {"x": "v"} if pick(0, 1) < 0.7 else {"x_mm": "1000*v"}
    dynamics = position | {"v": f"(F - {level}*sign(v) - b*v)/m"}
    return Plant(parameters, {}, dynamics, {"F": parameters.get("Fs", friction)}, duration, {"v": rounded(speed, 2)})


def _piston(pick: Pick) -> Plant:
    """Its lip seal grips harder one way."""
    mass, seal = pick(2, 10), pick(20, 60)
    parameters = {"m": mass, "out": seal, "back": rounded(seal * pick(0.3, 0.8)), "b": rounded(mass * pick(10, 40))}
    dynamics = {"x": "v", "v": "(F - where(v > 0, out, -back) - b*v)/m"}
    return Plant(parameters, {}, dynamics, {"F": seal}, pick(0.2, 0.6), {"v": pick(0.05, 0.3)})


def _joint(pick: Pick) -> Plant:
    inertia, friction = pick(0.05, 0.4), pick(0.1, 0.4)
    parameters = {"J": inertia, "mgl": rounded(friction * pick(1, 4)), "tau_c": friction}
    dynamics = {"angle": "w", "w": "(torque - mgl*sin(angle) - tau_c*sign(w))/J"}
    duration = rounded(pick(1.5, 3) * math.sqrt(inertia / friction), 2)
    return Plant(parameters, {}, dynamics, {"torque": friction}, duration, {"angle": -pick(0, 1), "w": pick(0.3, 1.5)})


def _coupled(pick: Pick, count: int) -> Plant:
    """Blocks in a row on the ground, with springs between them. The first is pushed."""
    places, speeds, springs = numbered("x", count), numbered("v", count), numbered("spring", count - 1)
    frictions = [pick(0.15, 0.5) for _ in places]
    definitions = {
        spring: f"{pick(1, 4)}*({behind} - {ahead})"
        for spring, (behind, ahead) in zip(springs, pairwise(places), strict=True)
    }
    forces = [*map(" - ".join, pairwise(["u", *springs])), springs[-1]]
    dynamics = {}
    for place, speed, force, friction in zip(places, speeds, forces, frictions, strict=True):
        dynamics |= {place: speed, speed: f"({force} - {friction}*sign({speed}))/{pick(0.6, 1.6)}"}
    return Plant({}, definitions, dynamics, {"u": sum(frictions)}, pick(4, 8), dict.fromkeys(speeds, pick(0.3, 1)))


def _stacked(pick: Pick, count: int) -> Plant:
    """Blocks on top of one another. The lowest is pushed, and each of the others is carried by friction alone."""
    places, speeds = numbered("x", count), numbered("v", count)
    masses, mus, grips = numbered("m", count), numbered("mu", count), numbered("grip", count)
    parameters = {"g": _G} | {mass: pick(1, 5) for mass in masses}
    parameters |= {mu: pick(0.1, 0.35) for mu in mus}
    slips = [speeds[0], *(f"{upper} - {lower}" for lower, upper in pairwise(speeds))]
    definitions, dynamics = {}, {}
    for level, (place, speed) in enumerate(zip(places, speeds, strict=True)):
        load = " + ".join(masses[level:])
        load = load if load.isidentifier() else f"({load})"
        definitions[grips[level]] = f"{mus[level]}*{load}*g*sign({slips[level]})"
        force = ("-" if level else "F - ") + " + ".join(grips[level : level + 2])
        dynamics |= {place: speed, speed: f"({force})/{masses[level]}"}
    breakaway = parameters["mu1"] * _G * sum(parameters[mass] for mass in masses)
    return Plant(parameters, definitions, dynamics, {"F": breakaway}, pick(1, 2.5), dict.fromkeys(speeds, pick(0.5, 2)))


def _clutch(pick: Pick) -> Plant:
    """Two shafts rub on their bearings and on each other, so at rest the three torques are not determined."""
    first, second = pick(0.2, 0.6), pick(0.2, 0.6)
    parameters = {"J1": pick(0.2, 0.8), "J2": pick(0.4, 1.5), "b1": first, "b2": second}
    parameters["capacity"] = rounded(second * pick(2, 4))
    definitions = {"clutch": "capacity*sign(w1 - w2)"}
    dynamics = {"angle": "w2", "w1": "(torque - b1*sign(w1) - clutch)/J1", "w2": "(clutch - b2*sign(w2))/J2"}
    return Plant(parameters, definitions, dynamics, {"torque": first + second}, pick(2, 5), {"w1": pick(1, 4)})


def _relay(pick: Pick) -> Plant:
    gain, level = pick(0.5, 2), pick(0.2, 1)
    dynamics = {"y": f"u - {pick(0.2, 1.5)}*y + {gain}*sign({level} - y)"}
    if pick(0, 1) < 0.6:
        dynamics["filtered"] = f"(y - filtered)/{pick(0.5, 2)}"
    return Plant({}, {}, dynamics, {"u": gain}, pick(2, 6), {"y": -pick(0.5, 2)}, {"y": level})


def _thermostat(pick: Pick) -> Plant:
    """A cooler that switches itself on, beside a heat pump that is controlled. In °C, kW and hours."""
    cooler, setting = pick(1, 3), round(pick(20, 24))
    parameters = {"C": pick(0.5, 2), "UA": pick(0.1, 0.3), "P": cooler, "setting": setting}
    parameters["outside"] = round(setting + pick(0.3, 0.7) * cooler / parameters["UA"])
    running = "P*step(room - setting)" if pick(0, 1) < 0.5 else "where(room > setting, P, 0)"
    dynamics = {"room": "(q + UA*(outside - room) - cooling)/C", "energy": "cooling"}
    under_way = {"room": rounded(setting + pick(0.5, 2))}
    return Plant(
        parameters, {"cooling": running}, dynamics, {"q": cooler / 2}, pick(3, 8), under_way, {"room": setting}
    )


def _sliding_line(pick: Pick) -> Plant:
    """A sliding-mode controller, and an input that works against it."""
    gain = pick(0.8, 2)
    parameters = {"K": gain, "c": pick(0.5, 1.5)}
    dynamics = {"e": "de", "de": f"u - {pick(0, 1)}*e - K*sign(s)"}
    return Plant(parameters, {"s": "de + c*e"}, dynamics, {"u": gain}, pick(3, 6), {"e": pick(0.3, 1.5)})


def _two_relays(pick: Pick) -> Plant:
    first, second = pick(0.6, 1.5), pick(0.6, 1.5)
    dynamics = {
        "p": f"u1 - {pick(0.1, 0.8)}*p + {pick(0.1, 0.6)}*q - {first}*sign(p)",
        "q": f"u2 - {pick(0.1, 0.8)}*q - {second}*sign(q - {pick(0.2, 0.8)}*p)",
    }
    under_way = {"p": pick(0.3, 1.5), "q": pick(-1, 1)}
    return Plant({}, {}, dynamics, {"u1": first, "u2": second}, pick(2, 5), under_way)


PLANTS: dict[str, Callable[[Pick], Plant]] = {
    "block": _block,
    "block with drag": _viscous,
    "block on a spring": _spring,
    "crate on a slope": _slope,
    "block on a belt": _belt,
    "Stribeck curve": _stribeck,
    "positioning stage": _stage,
    "piston": _piston,
    "joint": _joint,
    "two coupled blocks": lambda pick: _coupled(pick, 2),
    "three coupled blocks": lambda pick: _coupled(pick, 3),
    "two stacked blocks": lambda pick: _stacked(pick, 2),
    "three stacked blocks": lambda pick: _stacked(pick, 3),
    "clutch": _clutch,
    "relay": _relay,
    "thermostat": _thermostat,
    "sliding line": _sliding_line,
    "two relays": _two_relays,
}
