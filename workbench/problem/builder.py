"""From the entries of a problem, read from a file or given in Python, to a checked `Problem`."""

import math
import re
from collections.abc import Mapping

from workbench.calculus.graph import ZERO, Node, constant, substitute, symbol
from workbench.errors import alternatives, warn
from workbench.problem import limits
from workbench.problem.checks import Role, Stated, check
from workbench.problem.constraints import is_integral, read_constraint, refuse_crossed, single_relations
from workbench.problem.entry import Entry
from workbench.problem.measured.coverage import doubts
from workbench.problem.measured.section import ReadFile, read_measured
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem, rate_symbol
from workbench.problem.scope import Scope, constant_value
from workbench.problem.writer import PROBLEM_FILE, problem_text
from workbench.reading.spelling import quoted

# Each section with a line that it might hold, for messages.
_SECTIONS = {
    "name": "name: cart",
    "description": "description: Move a cart.",
    "horizon": "horizon: 10",
    "parameters": "mass: 2",
    "measured": "price: prices.csv",
    "define": "drag: 0.1*v*abs(v)",
    "dynamics": "x: v",
    "controls": "u: [-1, 1]",
    "start": "x: 0",
    "end": "x: 1",
    "cost": "running: u^2",
    "constraints": "- x <= 6",
    "guess": "x: 4*t",
}
_KINDS = {
    "parameters": "parameter",
    "measured": "measured input",
    "define": "definition",
    "dynamics": "state",
    "controls": "control",
}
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
        self._named = {key: self._sections[key].by_name(_SECTIONS[key]) for key in (*_KINDS, "start", "end", "guess")}
        self._named["cost"] = self._sections["cost"].sections(("running", "final"), _SECTIONS["cost"])
        self._override(overrides)
        for key, limit in ("dynamics", limits.STATES), ("controls", limits.CONTROLS), ("measured", limits.INPUTS):
            limits.require_at_most(limit, len(self._named[key]), f"{_KINDS[key]}s", self._sections[key])
        self._scope = Scope()
        for key, kind in _KINDS.items():
            self._scope.declare(kind, self._named[key])
        self._stated: list[Stated] = []

    def problem(self, default_name: str, read_file: ReadFile, quiet: bool) -> Problem:
        scope, named = self._scope, self._named
        self._define("parameters")
        inputs = read_measured(named["measured"], scope, read_file)
        copies = {name: each.copy for name, each in inputs.items() if each.copy}
        variables = {name: symbol(name) for name in (*named["dynamics"], *named["controls"])}
        variables |= {f"dot({state})": rate_symbol(state) for state in named["dynamics"]}
        scope.values |= variables
        self._define("define")
        horizon = self._horizon()
        parameters = {
            name: constant_value(scope.values[name], entry, finite=False) for name, entry in named["parameters"].items()
        }
        name, description = _file_name_safe(self._line("name") or default_name), self._line("description")
        dynamics = tuple(self._formula(entry, Role.ALONG_PATH) for entry in named["dynamics"].values())
        relations = single_relations(self._sections["constraints"])
        on_path = self._constraints([entry for entry in relations if not is_integral(entry)])
        integrals = self._constraints([entry for entry in relations if is_integral(entry)])
        # The problem's own text is added last, because only a checked problem can be written.
        files = {copy.file_name: copy.text for copy in copies.values()}
        problem = Problem(
            name=name,
            description=description,
            horizon=horizon,
            states=tuple(named["dynamics"]),
            dynamics=dynamics,
            start=self._start(),
            end=tuple(scope.interval(entry) for entry in self._by_state("end").values()),
            controls=tuple(named["controls"]),
            bounds=tuple(map(scope.interval, named["controls"].values())),
            running_cost=self._formula(cost, Role.RUNNING_COST) if (cost := named["cost"]["running"]).value else ZERO,
            final_cost=self._final_cost(horizon),
            path_constraints=tuple(constraint for _, constraint in on_path),
            integral_constraints=tuple(constraint for _, constraint in integrals),
            guess=self._guess(variables, horizon),
            parameters=parameters,
            files=files,
            _tables={name: each.as_called(horizon) for name, each in inputs.items()},
        )
        check(problem, self._stated, on_path, self._root)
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

    def _horizon(self) -> Interval:
        entry = self._sections["horizon"]
        horizon = self._scope.interval(entry)
        if horizon.low <= 0:
            raise entry.error(
                f"The horizon must be positive, and {'it' if horizon.is_point else 'its shortest'} is {horizon.low:g}. "
                "Write the final time, as in 10, or a range for a free one, as in [0.1, 10]."
            )
        self._scope.settle_horizon(horizon)
        return horizon

    def _by_state(self, key: str) -> dict[str, Entry]:
        given, states = self._named[key], self._named["dynamics"]
        for name, entry in given.items():
            if name not in states:
                raise entry.error(f"There is no state {quoted(name)} under dynamics. {alternatives(name[:70], states)}")
        return {state: given.get(state) or self._sections[key].holding(None) for state in states}

    def _start(self) -> tuple[float, ...]:
        entries = self._by_state("start")
        for state, entry in entries.items():
            if entry.value is None:
                raise entry.error(f"The state '{state}' has no start. Add its value at t = 0, as in '{state}: 0'.")
        return tuple(map(self._scope.number, entries.values()))

    def _final_cost(self, horizon: Interval) -> Node:
        entry = self._named["cost"]["final"]
        if entry.value is None:
            return ZERO
        (formula,) = substitute(
            [self._scope.formula(entry)], {TIME: constant(horizon.low) if horizon.is_point else HORIZON}
        )
        self._stated.append(Stated(entry, formula, Role.FINAL_COST))
        return formula

    def _constraints(self, relations: list[Entry]) -> list[tuple[Entry, Constraint]]:
        read = [(entry, read_constraint(entry, self._scope)) for entry in relations]
        binding = [(entry, constraint) for entry, constraint in read if not constraint.allowed.is_free]
        refuse_crossed(binding)
        self._stated += [Stated(entry, constraint.formula, Role.ALONG_PATH) for entry, constraint in binding]
        return binding

    def _guess(self, variables: Mapping[str, Node], horizon: Interval) -> dict[Node, Node]:
        # A method starts a free horizon between its limits, so an open one needs a guess.
        guess = {HORIZON: constant(max(1.0, 2 * horizon.low))} if horizon.high == math.inf else {}
        for key, entry in self._named["guess"].items():
            name = key.replace(" ", "")
            if name not in variables and name != "T":
                raise entry.error(f"There is no {quoted(key)} to guess. {alternatives(name[:70], [*variables, 'T'])}")
            if entry.value is not None and name in variables:
                guess[variables[name]] = self._formula(entry, Role.GUESS)
            elif entry.value is not None:
                # Kept inside the limits, which a sweep over parameters may move past it.
                duration = constant(horizon.nearest(self._scope.number(entry)))
                guess |= {} if horizon.is_point else {HORIZON: duration}
        return guess


def _file_name_safe(name: str) -> str:
    """Runs and their folders are named after the problem."""
    printable = "".join(character if character.isprintable() else "_" for character in " ".join(name.split()))
    return re.sub(r'[\\/:*?"<>|]', "_", printable)[: limits.NAME_LENGTH].strip(". ") or "problem"
