"""Restate a problem file in other units, or with its states in another order."""

import re

import yaml


def restated(path, folder, states=1.0, controls=1.0, time=1.0, cost=1.0, reverse=False):
    """Every other state is multiplied by `states`, and so on; the least cost becomes `cost` times the old one."""
    old = yaml.safe_load(path.read_text())
    factors = {name: states if index % 2 == 0 else 1.0 for index, name in enumerate(old["dynamics"])}
    factors |= dict.fromkeys(old["controls"], controls) | {"t": time, "T": time}

    def formula(text, factor=1.0):
        names = re.compile(r"(?<![\w.])(" + "|".join(factors) + r")\b")
        return f"({names.sub(lambda found: f'({found[1]}/{factors[found[1]]!r})', str(text))})*{factor!r}"

    def limits(entry, factor):
        if isinstance(entry, list):
            return [None if side is None else formula(side, factor) for side in entry]
        return entry if entry == "free" else formula(entry, factor)

    def constraint(text):
        left, relation, right = re.split("(<=|>=|==)", text)
        if integrand := re.fullmatch(r"\s*integral\((.*)\)\s*", left):
            return f"integral({formula(integrand[1], 1 / time)}) {relation} {right}"
        factor = factors.get(left.strip(), 1.0)
        return f"{formula(left, factor)} {relation} {formula(right, factor)}"

    rates = [(name, formula(rate, factors[name] / time)) for name, rate in old["dynamics"].items()]
    new = {
        "horizon": limits(old["horizon"], time),
        "parameters": old.get("parameters", {}),
        "define": {name: formula(text) for name, text in old.get("define", {}).items()},
        "dynamics": dict(reversed(rates) if reverse else rates),
        "cost": {
            part: formula(text, cost / time if part == "running" else cost)
            for part, text in old.get("cost", {}).items()
        },
        "constraints": [constraint(text) for text in old.get("constraints", [])],
        "guess": {name: formula(text, factors[name]) for name, text in old.get("guess", {}).items() if name in factors},
    }
    for section in ("controls", "start", "end"):
        new[section] = {name: limits(entry, factors[name]) for name, entry in old.get(section, {}).items()}
    target = folder / path.name
    target.write_text(yaml.safe_dump(new, sort_keys=False))
    return target
