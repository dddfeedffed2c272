"""From the entries of a problem, read from a file or given in Python, to a checked `Problem`."""

import math
import re
from collections.abc import Mapping

from workbench.calculus.graph import ZERO, Node, Op, constant, substitute, symbol, symbols_in
from workbench.errors import alternatives, warn
from workbench.problem import limits
from workbench.problem.checks import Role, Stated, check
from workbench.problem.choices import first_guess, first_start, read_limits, value_at
from workbench.problem.constraints import Kind, read_constraint, refuse_crossed, single_relations
from workbench.problem.entry import Entry
from workbench.problem.measured.coverage import doubts
from workbench.problem.measured.section import ReadFile, read_measured
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Jump, Problem, rate_symbol
from workbench.problem.scope import Scope, constant_value, is_open
from workbench.problem.writer import PROBLEM_FILE, problem_text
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
_AT_END = frozenset({"unknown", "horizon", "reading"})
# A horizon that is a formula of unknowns stays within this factor of its value at their guesses.
_TIED_HORIZON = 1e3
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ud800-\udfff\ufeff\ufffe\uffff]")


def build(
    root: Entry, default_name: str, overrides: Mapping[str, Entry], read_file: ReadFile, *, quiet: bool = False
) -> Problem:
    """The problem that `root` states, with `overrides` in place of some of its parameters. `quiet`: no warnings."""
    return _Builder(root, overrides).problem(default_name, read_file, quiet)


class _Builder:
    def __init__(self, root: Entry, overrides: Mapping[str, Entry]) -> None:
        self._root = root
        self._sections = root.sections(tuple(_SECTIONS), _SECTIONS["horizon"])
        for key in ("horizon", "dynamics", "start"):
            if not self._sections[key].value:
                raise self._sections[key].error(
                    f"The section '{key}' is missing or empty. Every problem has a horizon, dynamics and a start; "
                    f"add a line such as '{_SECTIONS[key]}'{'' if key == 'horizon' else ' under it'}."
                )
        self._named = {
            key: self._sections[key].by_name(_SECTIONS[key]) for key in (*_KINDS, "start", "end", "jumps", "guess")
        }
        self._named["cost"] = self._sections["cost"].sections(("running", "final"), _SECTIONS["cost"])
        self._override(overrides)
        for key, limit in _LIMITS.items():
            limits.require_at_most(limit, len(self._named[key]), f"{_KINDS[key]}s", self._sections[key])
        self._scope = Scope()
        for key, kind in _KINDS.items():
            self._scope.declare(kind, self._named[key])
        self._stated: list[Stated] = []
        self._constraints: dict[Kind, list[tuple[Entry, Constraint]]] = {kind: [] for kind in Kind}
        self._guessed: dict[Node, float] = {}  # the first value of each unknown

    def problem(self, default_name: str, read_file: ReadFile, quiet: bool) -> Problem:
        scope, named = self._scope, self._named
        self._define("parameters")
        inputs = read_measured(named["measured"], scope, read_file)
        copies = {name: each.copy for name, each in inputs.items() if each.copy}
        variables = {name: symbol(name) for name in (*named["dynamics"], *named["controls"])}
        variables |= {f"dot({state})": rate_symbol(state) for state in named["dynamics"]}
        scope.values |= variables | {name: symbol(name) for name in named["unknowns"]}
        self._define("define")
        unknowns = self._unknowns()
        horizon = self._horizon()
        parameters = {
            name: constant_value(scope.values[name], entry, finite=False) for name, entry in named["parameters"].items()
        }
        name, description = _file_name_safe(self._line("name") or default_name), self._line("description")
        dynamics = tuple(self._formula(entry, Role.ALONG_PATH) for entry in named["dynamics"].values())
        relations = single_relations(self._sections["constraints"], scope)
        for entry in relations:
            kind, constraint = read_constraint(entry, scope)
            self._constraints[kind] += [] if constraint.allowed.is_free else [(entry, constraint)]
        end = {
            state: self._limits(entry, f"{state}(T)", scope.reading(state, scope.horizon), Kind.POINT, _AT_END)
            for state, entry in self._by_state("end").items()
        }
        bounds = tuple(self._limits(entry, key, symbol(key), Kind.PATH) for key, entry in named["controls"].items())
        guess = self._guess(variables, horizon)
        start, open_start, start_formulas = self._start(end, guess)
        running = self._formula(cost, Role.RUNNING_COST) if (cost := named["cost"]["running"]).value else ZERO
        final, jumps = self._final_cost(), self._jumps(horizon)
        paths, integrals, points = map(self._checked, Kind)
        read = symbols_in([final, *(constraint.formula for constraint in points)])
        # The problem's own text is added last, because only a checked problem can be written.
        files = {copy.file_name: copy.text for copy in copies.values()}
        problem = Problem(
            name=name,
            description=description,
            horizon=horizon,
            states=tuple(named["dynamics"]),
            dynamics=dynamics,
            start=start,
            end=tuple(end.values()),
            controls=tuple(named["controls"]),
            bounds=bounds,
            running_cost=running,
            final_cost=final,
            path_constraints=paths,
            integral_constraints=integrals,
            guess=guess,
            parameters=parameters,
            files=files,
            _tables={name: each.as_called(horizon) for name, each in inputs.items()},
            unknowns=unknowns,
            point_constraints=points,
            _open_start=open_start,
            _start_formulas=start_formulas,
            _readings={key: reading for key, reading in scope.readings.items() if key in read},
            _jumps=jumps,
        )
        check(problem, self._stated, self._constraints[Kind.PATH], self._root, scope.readings)
        files[PROBLEM_FILE] = problem_text(problem, self._sections["horizon"], named, relations, copies)
        limits.require_at_most(limits.FILE_BYTES, len(files[PROBLEM_FILE].encode()), "bytes of text", self._root)
        for doubt in () if quiet else doubts(problem, inputs):
            warn(doubt)
        return problem

    def _override(self, overrides: Mapping[str, Entry]) -> None:
        parameters = self._named["parameters"]
        for name, entry in overrides.items():
            if name not in parameters:
                raise entry.error(f"There is no parameter {quoted(name)}. {alternatives(name, parameters)}")
        parameters |= overrides

    def _line(self, key: str) -> str:
        text = self._sections[key].text("one line of text") if self._sections[key].value else ""
        return " ".join(_CONTROL_CHARACTERS.sub(" ", text).split())

    def _define(self, key: str) -> None:
        for name, entry in self._named[key].items():
            self._scope.values[name] = self._scope.formula(entry)

    def _formula(self, entry: Entry, role: Role) -> Node:
        self._stated.append(Stated(entry, self._scope.formula(entry), role))
        return self._stated[-1].formula

    def _limits(self, entry: Entry, name: str, subject: Node, kind: Kind, *readable: frozenset[str]) -> Interval:
        constant_limits, ties = read_limits(entry, self._scope, name, subject, *readable)
        self._constraints[kind] += ties
        return constant_limits

    def _unknowns(self) -> dict[str, Interval]:
        unknowns, guesses = {}, self._named["guess"]
        for name, entry in self._named["unknowns"].items():
            unknowns[name] = own = self._limits(entry, name, symbol(name), Kind.POINT)
            is_guessed = name in guesses and guesses[name].value is not None
            # Kept inside the limits, which a sweep over parameters may move past it.
            self._guessed[symbol(name)] = own.nearest(self._number(guesses[name]) if is_guessed else first_guess(own))
        return unknowns

    def _number(self, entry: Entry) -> float:
        """With the unknowns at their first values."""
        guessed = {unknown: constant(value) for unknown, value in self._guessed.items()}
        return constant_value(substitute([self._scope.formula(entry)], guessed)[0], entry)

    def _horizon(self) -> Interval:
        entry = self._sections["horizon"]
        horizon, ties = read_limits(entry, self._scope, "T", HORIZON)
        if ties:
            self._constraints[Kind.POINT] += ties
            stated = [-value_at(tie.formula, self._guessed | {HORIZON: 0.0}) for _, tie in ties]
            stated += filter(math.isfinite, horizon)
            loose = Interval(min(stated) / _TIED_HORIZON, max(stated) * _TIED_HORIZON)
            horizon = Interval(
                *(own if math.isfinite(own) else other for own, other in zip(horizon, loose, strict=True))
            )
            self._guessed[HORIZON] = sum(stated) / len(stated)
        if not horizon.low > 0:
            raise entry.error(
                f"The horizon must be positive, and {'it' if horizon.is_point else 'its shortest'} is {horizon.low:g}. "
                "Write the final time, as in 10, or a range for a free one, as in [0.1, 10]."
            )
        self._scope.settle_horizon(horizon, is_tied=bool(ties))
        return horizon

    def _by_state(self, key: str) -> dict[str, Entry]:
        given, states = self._named[key], self._named["dynamics"]
        for name, entry in given.items():
            if name not in states:
                raise entry.error(f"There is no state {quoted(name)} under dynamics. {alternatives(name[:70], states)}")
        return {state: given.get(state) or self._sections[key].holding(None) for state in states}

    def _start(
        self, end: Mapping[str, Interval], guess: Mapping[Node, Node]
    ) -> tuple[tuple[float, ...], dict[str, Interval], dict[str, Node]]:
        """The first value of each state, the limits of those that are to be chosen, and the formulas of unknowns."""
        values, chosen, formulas, scope = [], dict[str, Interval](), dict[str, Node](), self._scope
        clock = {TIME: 0.0, HORIZON: guess[HORIZON].payload if HORIZON in guess else 1.0}
        for state, entry in self._by_state("start").items():
            if entry.value is None:
                raise entry.error(
                    f"The state '{state}' has no start. Add its value at t = 0, as in '{state}: 0', or write "
                    f"'{state}: free' to have it chosen."
                )
            if isinstance(entry.value, str) and not is_open(entry):
                values.append(self._number(entry))
                formulas |= {state: formula} if (formula := scope.formula(entry)).op is not Op.CONSTANT else {}
                continue
            own = self._limits(entry, f"{state}(0)", scope.reading(state, ZERO), Kind.POINT)
            guessed = value_at(guess[symbol(state)], clock) if symbol(state) in guess else math.nan
            values.append(own.nearest(guessed if math.isfinite(guessed) else first_start(own, end[state])))
            chosen |= {} if own.is_point else {state: own}
        return tuple(values), chosen, formulas

    def _final_cost(self) -> Node:
        entry = self._named["cost"]["final"]
        if entry.value is None:
            return ZERO
        (formula,) = substitute([self._scope.formula(entry)], {TIME: self._scope.horizon})
        self._stated.append(Stated(entry, formula, Role.FINAL_COST))
        return formula

    def _jumps(self, horizon: Interval) -> tuple[Jump, ...]:
        jumps: dict[Node, Jump] = {}
        for text, entry in self._named["jumps"].items():
            time, states = self._formula(entry.holding(text), Role.MOMENT), self._named["dynamics"]
            if time is HORIZON or (time.op is Op.CONSTANT and not 0 < time.payload < horizon.high):
                raise entry.error(
                    f"The jump at {quoted(text)} is not inside the horizon. Move it, or write it into start or end."
                )
            if time in jumps:
                raise entry.error(
                    f"The jumps at {quoted(jumps[time].text)} and {quoted(text)} coincide. Write them as one."
                )
            values = entry.by_name("m: m - 40")
            for name in (name for name in values if name not in states):
                raise values[name].error(f"There is no state {quoted(name)} to jump. {alternatives(name[:70], states)}")
            formulas = substitute([self._formula(value, Role.JUMP) for value in values.values()], {TIME: time})
            jumps[time] = Jump(time, text, dict(zip(values, formulas, strict=True)))
        return tuple(jumps.values())

    def _checked(self, kind: Kind) -> tuple[Constraint, ...]:
        stated, role = self._constraints[kind], Role.AT_TIMES if kind is Kind.POINT else Role.ALONG_PATH
        refuse_crossed(stated)
        self._stated += [
            Stated(entry.holding(constraint.text), constraint.formula, role) for entry, constraint in stated
        ]
        return tuple(constraint for _, constraint in stated)

    def _guess(self, variables: Mapping[str, Node], horizon: Interval) -> dict[Node, Node]:
        # A method starts a free horizon between its limits, so an open one needs a guess.
        guess = {HORIZON: constant(max(1.0, 2 * horizon.low))} if horizon.high == math.inf else {}
        unknowns = {key: constant(value) for key, value in self._guessed.items()}
        guess |= {HORIZON: unknowns.pop(HORIZON)} if HORIZON in unknowns else {}
        for key, entry in self._named["guess"].items():
            name, known = key.replace(" ", ""), [*variables, *self._named["unknowns"], "T"]
            if name not in known:
                raise entry.error(f"There is no {quoted(key)} to guess. {alternatives(name[:70], known)}")
            if entry.value is not None and name in variables:
                guess[variables[name]] = substitute([self._formula(entry, Role.GUESS)], unknowns)[0]
            elif entry.value is not None and symbol(name) in unknowns:
                guess[symbol(name)] = unknowns[symbol(name)]
            elif entry.value is not None:
                duration = constant(horizon.nearest(self._number(entry)))
                guess |= {} if horizon.is_point else {HORIZON: duration}
        return guess


def _file_name_safe(name: str) -> str:
    """Runs and their folders are named after the problem."""
    printable = "".join(character if character.isprintable() else "_" for character in " ".join(name.split()))
    return re.sub(r'[\\/:*?"<>|]', "_", printable)[: limits.NAME_LENGTH].strip(". ") or "problem"
