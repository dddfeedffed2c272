"""The plants, in hours, kilowatts and degrees. Limits are drawn blindly, so a plant may have no admissible control."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from benchmarks.verdicts.draft import Constraint, Draft, Interval, rounded, uniform
from benchmarks.verdicts.storage.schedules import Calendar


class Plant(NamedTuple):
    written: Draft  # as a user would state it
    linear: Draft  # with the same least cost, in the terms that the linear programme takes


def _draft(
    kind: str, calendar: Calendar, dynamics: dict[str, str], controls: dict[str, Interval], start: dict[str, float]
) -> Draft:
    return Draft(kind, (calendar.horizon, calendar.horizon), dynamics, controls, start, is_linear=True)


def _confine(draft: Draft, calendar: Calendar, state: str, limits: Interval, reach: float) -> None:
    """A floor, a ceiling or both come from tables, which cut off up to the share `reach` of the room."""
    low, high = limits
    draft.travel = dict.fromkeys(draft.dynamics, high - low)
    stepped = [["floor"], ["floor"], ["ceiling"], ["floor", "ceiling"]][calendar.random.integers(4)]
    for name, relation, loose, other in (("floor", ">=", low, high), ("ceiling", "<=", high, low)):
        if name in stepped:
            draft.tables[name] = calendar.limit(loose, loose + reach * (other - loose), state)
        draft.path.append(Constraint(state, relation, f"{name}(t)" if name in stepped else str(loose)))


def _curtail(draft: Draft, calendar: Calendar, control: str) -> None:
    """Sometimes lowers the control's upper bound for a while, or switches the control off."""
    most = draft.controls[control][1]
    if calendar.chance(0.25):
        draft.tables["allowed"] = calendar.limit(most, 0.3 * most, control)
        draft.path.append(Constraint(control, "<=", "allowed(t)"))
    elif calendar.chance(0.2):
        draft.tables["available"] = calendar.limit(1, 0, None)
        draft.path.append(Constraint(control, "<=", f"{most}*available(t)"))


def _settle_end(draft: Draft, calendar: Calendar, state: str, high: float, worth: float) -> None:
    """What is left at the end is free, fixed, at least the start, or has a price."""
    start, choice = draft.start[state], calendar.random.integers(4)
    if choice == 1:
        draft.end[state] = (start, start)
    elif choice == 2:
        draft.end[state] = (start, high)
    elif choice == 3:
        draft.final = f"-{rounded(worth)}*{state}"


def _battery(calendar: Calendar, *, is_at_home: bool, has_one_control: bool) -> Plant:
    """With one control prices are positive, so that it never pays to charge and discharge at once."""
    random = calendar.random
    power, price = round(random.uniform(2, 11), 1), uniform(random, 0.1, 0.4)
    capacity, fee = round(power * random.uniform(1, 6), 1), rounded(0.2 * price, 2)
    gain, loss = round(random.uniform(0.85, 0.98), 2), round(random.uniform(1.02, 1.15), 2)
    leak = f" - {random.choice([1e-4, 0.002, 0.02])}*E" if calendar.chance(0.5) else ""
    controls = {"charge": (0.0, power), "discharge": (0.0, round(power * random.choice([1, 1, 0.7]), 1))}
    kind = f"{'home' if is_at_home else 'grid'} battery{' with min and max' * has_one_control}"
    start = {"E": round(capacity * random.choice([0.1, 0.3, 0.5]), 2)}
    linear = _draft(kind, calendar, {"E": f"{gain}*charge - {loss}*discharge{leak}"}, controls, start)
    linear.tables["price"] = calendar.prices(price, may_be_negative=not has_one_control)
    _confine(linear, calendar, "E", (round(capacity * random.choice([0, 0.1]), 2), capacity), 0.45)
    _settle_end(linear, calendar, "E", capacity, price)
    _curtail(linear, calendar, "charge")
    net, first = ("p", "p") if has_one_control else ("charge - discharge", "charge")
    if is_at_home:
        linear.tables |= {"load": calendar.flow(0.3 * power, first), "pv": calendar.sunshine(0.8 * power, first)}
        grid, linear_grid = f"load(t) - pv(t) + {net}", "load(t) - pv(t) + charge - discharge"
        if linear.tables["price"].values.min() > fee:  # a fixed price for what is sold
            running = f"price(t)*max({grid}, 0) + {fee}*min({grid}, 0)"
            linear.running = f"(price(t) - {fee})*max({linear_grid}, 0) + {fee}*({linear_grid})"
        else:
            running, linear.running = (f"price(t)*({each}) + {fee}*max({each}, 0)" for each in (grid, linear_grid))
    else:
        running, linear.running = f"price(t)*({net})", "price(t)*(charge - discharge)"
        if calendar.chance(0.4):  # wear
            running += f" + {fee / 4}*{'abs(p)' if has_one_control else '(charge + discharge)'}"
            linear.running += f" + {fee / 4}*(charge + discharge)"
    written = replace(linear, running=running)
    if has_one_control:
        written.dynamics, written.is_linear = {"E": f"{gain}*max(p, 0) + {loss}*min(p, 0){leak}"}, False
        written.controls = {"p": (-controls["discharge"][1], power)}
        written.path = [each._replace(left="p") if each.left == "charge" else each for each in linear.path]
        written.tables = {
            name: table._replace(unit_of="p") if table.unit_of == "charge" else table
            for name, table in linear.tables.items()
        }
    return Plant(written, linear)


def _reservoir(calendar: Calendar) -> Plant:
    """A turbine sells the inflow, and a spillway or a pump may help it."""
    random = calendar.random
    flow, price = round(random.uniform(1, 8), 1), uniform(random, 0.3, 2)
    volume = round(flow * random.uniform(3, 12))
    rate, controls, running = "inflow(t) - release", {"release": (0.0, flow)}, "-price(t)*release"
    if calendar.chance(0.5):
        rate, controls["spill"] = f"{rate} - spill", (0.0, flow)
    if calendar.chance(0.4):
        rate, controls["pump"] = f"{rate} + pump", (0.0, round(0.6 * flow, 1))
        running += f" + {uniform(random, 1.15, 1.4)}*price(t)*pump"
    rate += " - 0.002*V" * calendar.chance(0.3)
    draft = _draft("reservoir", calendar, {"V": rate}, controls, {"V": volume / 2})
    draft.running = running
    draft.tables["price"] = calendar.prices(price, may_be_negative=True)
    draft.tables["inflow"] = calendar.flow(flow * random.uniform(0.2, 0.6), "release")
    _confine(draft, calendar, "V", (volume / 10, volume), 0.4)
    _settle_end(draft, calendar, "V", volume, price)
    _curtail(draft, calendar, "release")
    return Plant(draft, draft)


def _tank(calendar: Calendar) -> Plant:
    """Hot water, which loses heat to the cellar and to the taps."""
    random = calendar.random
    power, heating, cooling = round(random.uniform(2, 6), 1), uniform(random, 2, 6), uniform(random, 0.005, 0.05)
    rate = f"{heating}*(P - taps(t)) - {cooling}*(water - 15)"
    draft = _draft("tank", calendar, {"water": rate}, {"P": (0.0, power)}, {"water": float(random.integers(48, 62))})
    draft.running = "price(t)*P"
    draft.tables["price"] = calendar.prices(uniform(random, 0.1, 0.4), may_be_negative=True)
    draft.tables["taps"] = calendar.flow(power * random.uniform(0.1, 0.3), "P", idle_share=0.5)
    _confine(draft, calendar, "water", (45.0, float(random.choice([75, 80, 90]))), 0.4)
    _settle_end(draft, calendar, "water", 90.0, draft.tables["price"].values.clip(0.05).mean() / heating)
    _curtail(draft, calendar, "P")
    return Plant(draft, draft)


def _house(calendar: Calendar, *, has_slab: bool) -> Plant:
    """The heat goes to the room, or to a slab under it. A slab may have a radiator beside it."""
    random = calendar.random
    power, loss = round(random.uniform(2.5, 6), 1), uniform(random, 0.02, 0.1)
    heating = rounded(loss * random.uniform(35, 70) / power)  # full power holds the room this far above the weather
    cooling, controls, running = f"{loss}*(room - outside(t))", {"P": (0.0, power)}, "price(t)*P"
    dynamics, start = {"room": f"{heating}*P - {cooling}"}, {"room": float(random.choice([19, 20, 21]))}
    if has_slab:
        contact, mass = uniform(random, 0.25, 0.8), random.uniform(1.5, 5)
        dynamics = {
            "room": f"{contact}*(slab - room) - {cooling}",
            "slab": f"{rounded(heating / mass)}*P - {rounded(contact / mass)}*(slab - room)",
        }
        start["slab"] = start["room"] + round(16 * loss / contact, 1)
        if calendar.chance(0.3):
            dynamics["room"] += f" + {rounded(heating / 3)}*radiator"
            controls["radiator"], running = (0.0, 2.0), "price(t)*(P + radiator)"
    draft = _draft(f"house{' with a slab' * has_slab}", calendar, dynamics, controls, start)
    draft.running = running
    draft.tables["price"] = calendar.prices(uniform(random, 0.1, 0.4), may_be_negative=True)
    draft.tables["outside"] = calendar.weather(random.uniform(-3, 8), "room")
    _confine(draft, calendar, "room", (float(random.choice([17, 18])), float(random.choice([24, 25]))), 0.43)
    _curtail(draft, calendar, "P")
    return Plant(draft, draft)


PLANTS: dict[str, Callable[[Calendar], Plant]] = {
    "grid battery": lambda calendar: _battery(calendar, is_at_home=False, has_one_control=calendar.chance(0.5)),
    "home battery": lambda calendar: _battery(calendar, is_at_home=True, has_one_control=calendar.chance(0.5)),
    "reservoir": _reservoir,
    "tank": _tank,
    "house": lambda calendar: _house(calendar, has_slab=False),
    "house with a slab": lambda calendar: _house(calendar, has_slab=True),
}
