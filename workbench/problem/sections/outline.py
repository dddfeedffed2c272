"""Which sections a problem has, and the names that they list."""

import re
from collections.abc import Mapping

from workbench.errors import InputError, alternatives
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.scope import Scope
from workbench.reading.spelling import quoted

# Each section with a line that it might hold, for messages.
_SECTIONS = {
    "name": "name: cart",
    "description": "description: Move a cart.",
    "horizon": "horizon: 10",
    "parameters": "mass: 2",
    "measured": "price: prices.csv",
    "unknowns": "capacity: [0, 10]",
    "define": "drag: 0.1*v*abs(v)",
    "dynamics": "x: v",
    "controls": "u: [-1, 1]",
    "start": "x: 0",
    "end": "x: 1",
    "jumps": "t1: {m: m - 40}",
    "cost": "running: u^2",
    "constraints": "- x <= 6",
    "guess": "x: 4*t",
}
_KINDS = {
    "parameters": "parameter",
    "measured": "measured input",
    "unknowns": "unknown",
    "define": "definition",
    "dynamics": "state",
    "controls": "control",
}
_LIMITS = {"dynamics": limits.STATES, "controls": limits.CONTROLS, "measured": limits.INPUTS, "unknowns": limits.STATES}
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ud800-\udfff\ufeff\ufffe\uffff]")


class Outline:
    """`sections` has an entry for each, and `named` the entries of those that are mappings."""

    def __init__(self, root: Entry, overrides: Mapping[str, Entry]) -> None:
        self.sections = root.sections(tuple(_SECTIONS), _SECTIONS["horizon"])
        for key in ("horizon", "dynamics", "start"):
            if not self.sections[key].value:
                raise self.sections[key].error(
                    f"The section '{key}' is missing or empty. Every problem has a horizon, dynamics and a start; "
                    f"add a line such as '{_SECTIONS[key]}'{'' if key == 'horizon' else ' under it'}."
                )
        self.named = {
            key: self.sections[key].by_name(_SECTIONS[key]) for key in (*_KINDS, "start", "end", "jumps", "guess")
        }
        self.named["cost"] = self.sections["cost"].sections(("running", "final"), _SECTIONS["cost"])
        self._override(overrides)
        for key, limit in _LIMITS.items():
            limits.require_at_most(limit, len(self.named[key]), f"{_KINDS[key]}s", self.sections[key])

    def declared(self) -> Scope:
        scope = Scope()
        for key, kind in _KINDS.items():
            scope.declare(kind, self.named[key])
        return scope

    def line(self, key: str) -> str:
        text = self.sections[key].text("one line of text") if self.sections[key].value else ""
        return " ".join(_CONTROL_CHARACTERS.sub(" ", text).split())

    def by_state(self, key: str) -> dict[str, Entry]:
        """A state that the section leaves out holds nothing."""
        given = self.of_states(self.named[key])
        return {state: given.get(state) or self.sections[key].holding(None) for state in self.named["dynamics"]}

    def of_states(self, entries: dict[str, Entry]) -> dict[str, Entry]:
        for name, entry in entries.items():
            if name not in self.named["dynamics"]:
                raise self._no_state(name, entry)
        return entries

    def _no_state(self, name: str, entry: Entry) -> InputError:
        if name in self.named["unknowns"]:
            return entry.error(
                f"'{name}' is an unknown, which has one value throughout, and not a state. Give its limits under "
                "unknowns and its first value under guess."
            )
        others = alternatives(name[:70], self.named["dynamics"])
        hint = " A constant that is to be chosen goes under unknowns." * (entry.path[:1] == ("start",))
        return entry.error(f"There is no state {quoted(name)} under dynamics. {others}{hint}")

    def _override(self, overrides: Mapping[str, Entry]) -> None:
        parameters = self.named["parameters"]
        for name, entry in overrides.items():
            if name not in parameters:
                raise entry.error(f"There is no parameter {quoted(name)}. {alternatives(name, parameters)}")
        parameters |= overrides
