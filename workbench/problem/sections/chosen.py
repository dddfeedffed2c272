"""What the solver may choose, with its limits and its first values: the horizon, the unknowns and the start."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from workbench.calculus.graph import ZERO, Node, constant, substitute, symbol
from workbench.errors import alternatives
from workbench.problem.choices import first_guess, first_start, value_at
from workbench.problem.entry import Entry
from workbench.problem.model import HORIZON, TIME, Interval
from workbench.problem.scope import constant_value, is_open
from workbench.problem.sections.checks import Role
from workbench.problem.sections.draft import OF_HORIZON, OF_VALUE, Draft
from workbench.problem.sections.outline import Outline
from workbench.reading.spelling import quoted

# A horizon that is a formula of unknowns stays within this factor of its value at their guesses.
_TIED_HORIZON = 1e3


class Start(NamedTuple):
    """The first value of each state, the limits of those that are to be chosen, and the formulas of unknowns."""

    values: tuple[float, ...]
    limits: dict[str, Interval]
    formulas: dict[str, Node]


class Chosen:
    def __init__(self, outline: Outline, draft: Draft) -> None:
        self._outline, self._draft, self._scope = outline, draft, draft.scope
        self._guesses = {name: entry for name, entry in outline.named["guess"].items() if entry.value is not None}
        self._first: dict[Node, float] = {}  # of the horizon and the unknowns
        entry = outline.sections["horizon"]
        self.horizon, self._ties = draft.limits(entry, "T", HORIZON, OF_HORIZON)
        # The limits and guesses of unknowns may read T, unless it is the other way round.
        if not self._ties:
            self._settle_horizon(entry)
        self.unknowns = {name: self._unknown(name, own) for name, own in outline.named["unknowns"].items()}
        if self._ties:
            self._loosen_horizon(entry)

    def guess(self, variables: Mapping[str, Node]) -> dict[Node, Node]:
        unknowns = {key: constant(value) for key, value in self._first.items() if key is not HORIZON}
        # A method starts a free horizon between its limits, so an open one needs a guess.
        guess = {HORIZON: constant(self._first[HORIZON])} if self._ties or self.horizon.high == math.inf else {}
        known = [*variables, *self.unknowns, "T"]
        for key, entry in self._outline.named["guess"].items():
            if (name := key.replace(" ", "")) not in known:
                raise entry.error(f"There is no {quoted(key)} to guess. {alternatives(name[:70], known)}")
            if entry.value is None:
                continue
            if name in variables:
                guess[variables[name]] = substitute([self._draft.formula(entry, Role.GUESS)], unknowns)[0]
            elif name in self.unknowns:
                guess[symbol(name)] = unknowns[symbol(name)]
            else:
                duration = constant(self.horizon.nearest(self._number(entry)))
                guess |= {} if self.horizon.is_point else {HORIZON: duration}
        return guess

    def start(self, end: Mapping[str, Interval], guess: Mapping[Node, Node]) -> Start:
        values, limits, formulas, scope = [], dict[str, Interval](), dict[str, Node](), self._scope
        clock = {TIME: 0.0, HORIZON: self._first[HORIZON]}
        for state, entry in self._outline.by_state("start").items():
            if entry.value is None:
                raise entry.error(
                    f"The state '{state}' has no start. Add its value at t = 0, as in '{state}: 0', or write "
                    f"'{state}: free' to have it chosen."
                )
            is_formula = isinstance(entry.value, str) and not is_open(entry)
            if is_formula and (kinds := scope.kinds_in(formula := scope.formula(entry))) <= {"unknown"}:
                values.append(self._number(entry))
                formulas |= {state: formula} if kinds else {}
                continue
            own, _ = self._draft.limits(entry, f"{state}(0)", scope.reading(state, ZERO), OF_VALUE)
            guessed = value_at(guess[symbol(state)], clock) if symbol(state) in guess else math.nan
            values.append(own.nearest(guessed if math.isfinite(guessed) else first_start(own, end[state])))
            limits |= {} if own.is_point else {state: own}
        return Start(tuple(values), limits, formulas)

    def doubts(self) -> Iterator[str]:
        for name, entry in self._outline.named["unknowns"].items():
            if isinstance(entry.value, str) and self.unknowns[name].is_point:
                held = f"The unknown '{name}' is held at {self.unknowns[name].low:g}, so there is nothing to choose."
                yield str(entry.error(f"{held} Write [low, high] or free here, and a first value under guess."))

    def _number(self, entry: Entry) -> float:
        """With the horizon and the unknowns at their first values."""
        first = {key: constant(value) for key, value in self._first.items()}
        return constant_value(substitute([self._scope.formula(entry)], first)[0], entry)

    def _unknown(self, name: str, entry: Entry) -> Interval:
        own, _ = self._draft.limits(entry, name, symbol(name), OF_VALUE)
        # Kept inside the limits, which a sweep over parameters may move past it.
        self._first[symbol(name)] = own.nearest(
            self._number(self._guesses[name]) if name in self._guesses else first_guess(own)
        )
        return own

    def _settle_horizon(self, entry: Entry) -> None:
        horizon = self.horizon
        if not horizon.low > 0:
            raise entry.error(
                f"The horizon must be positive, and {'it' if horizon.is_point else 'its shortest'} is {horizon.low:g}. "
                "Write the final time, as in 10, or a range for a free one, as in [0.1, 10]."
            )
        self._scope.settle_horizon(horizon, is_tied=bool(self._ties))
        is_guessed = "T" in self._guesses and not self._scope.is_declared("T")
        guessed = value_at(self._scope.formula(self._guesses["T"]), {}) if is_guessed else math.nan
        self._first.setdefault(HORIZON, horizon.nearest(guessed if math.isfinite(guessed) else first_guess(horizon)))

    def _loosen_horizon(self, entry: Entry) -> None:
        """Constraints tie it to its formulas, and it needs limits of its own beside those."""
        stated = [value_at(formula, self._first) for formula in self._ties]
        if wrong := [value for value in stated if not 0 < value < math.inf]:
            raise entry.error(
                f"With the first values of the unknowns the horizon is {wrong[0]:g}, and it must be positive. "
                "Give them other values under guess."
            )
        stated += filter(math.isfinite, self.horizon)
        loose = min(stated) / _TIED_HORIZON, max(stated) * _TIED_HORIZON
        self.horizon = Interval(
            *(own if math.isfinite(own) else other for own, other in zip(self.horizon, loose, strict=True))
        )
        self._first[HORIZON] = sum(stated) / len(stated)
        self._settle_horizon(entry)
