"""From the entries of a problem, read from a file or given in Python, to a checked `Problem`."""

import re
from collections.abc import Mapping

from workbench.calculus.graph import ZERO, Node, symbol, symbols_in
from workbench.calculus.switches import substituted
from workbench.errors import warn
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.measured.coverage import doubts
from workbench.problem.measured.section import ReadFile, read_measured
from workbench.problem.model import TIME, Problem, rate_symbol
from workbench.problem.scope import Scope, constant_value
from workbench.problem.sections.checks import Role, Stated, check
from workbench.problem.sections.chosen import Chosen
from workbench.problem.sections.constraints import Kind, read_constraint, single_relations
from workbench.problem.sections.draft import OF_CONTROL, OF_VALUE, Draft
from workbench.problem.sections.jumps import read_jumps
from workbench.problem.sections.outline import Outline
from workbench.problem.writer import PROBLEM_FILE, problem_text


def build(
    root: Entry, default_name: str, overrides: Mapping[str, Entry], read_file: ReadFile, *, quiet: bool = False
) -> Problem:
    """The problem that `root` states, with `overrides` in place of some of its parameters. `quiet`: no warnings."""
    outline = Outline(root, overrides)
    named, scope = outline.named, outline.declared()
    draft = Draft(scope)
    _define(named["parameters"], scope)
    inputs = read_measured(named["measured"], scope, read_file)
    copies = {name: each.copy for name, each in inputs.items() if each.copy}
    variables = {name: symbol(name) for name in (*named["dynamics"], *named["controls"])}
    variables |= {f"dot({state})": rate_symbol(state) for state in named["dynamics"]}
    scope.values |= variables | {name: symbol(name) for name in named["unknowns"]}
    _define(named["define"], scope)
    chosen = Chosen(outline, draft)
    parameters = {
        name: constant_value(scope.values[name], entry, finite=False) for name, entry in named["parameters"].items()
    }
    dynamics = tuple(_rate(state, entry, draft) for state, entry in named["dynamics"].items())
    relations = single_relations(outline.sections["constraints"])
    for entry in relations:
        kind, constraint = read_constraint(entry, scope)
        draft.constraints[kind] += [] if constraint.allowed.is_free else [(entry, constraint)]
    end = {
        state: draft.limits(entry, f"{state}(T)", scope.reading(state, scope.horizon), OF_VALUE)[0]
        for state, entry in outline.by_state("end").items()
    }
    bounds = tuple(draft.limits(entry, name, symbol(name), OF_CONTROL)[0] for name, entry in named["controls"].items())
    guess = chosen.guess(variables)
    start = chosen.start(end, guess)
    running = draft.formula(cost, Role.RUNNING_COST) if (cost := named["cost"]["running"]).value else ZERO
    final, jumps = _final_cost(named["cost"]["final"], draft), read_jumps(outline, draft)
    paths, integrals, points = map(draft.finished, Kind)
    read = symbols_in([final, *(constraint.formula for constraint in points)])
    # The problem's own text is added last, because only a checked problem can be written.
    files = {copy.file_name: copy.text for copy in copies.values()}
    problem = Problem(
        name=_file_name_safe(outline.line("name") or default_name),
        description=outline.line("description"),
        horizon=chosen.horizon,
        states=tuple(named["dynamics"]),
        dynamics=dynamics,
        start=start.values,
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
        _tables={name: each.as_called(chosen.horizon) for name, each in inputs.items()},
        unknowns=chosen.unknowns,
        point_constraints=points,
        _open_start=start.limits,
        _start_formulas=start.formulas,
        _readings={key: reading for key, reading in scope.readings.items() if key in read},
        _jumps=jumps,
    )
    check(problem, draft.stated, draft.constraints, root, scope.readings)
    files[PROBLEM_FILE] = problem_text(problem, outline.sections["horizon"], named, relations, copies)
    limits.require_at_most(limits.FILE_BYTES, len(files[PROBLEM_FILE].encode()), "bytes of text", root)
    for doubt in () if quiet else (*doubts(problem, inputs), *chosen.doubts()):
        warn(doubt)
    return problem


def _define(entries: Mapping[str, Entry], scope: Scope) -> None:
    for name, entry in entries.items():
        scope.values[name] = scope.formula(entry)


def _rate(state: str, entry: Entry, draft: Draft) -> Node:
    if entry.value is None:
        raise entry.error(
            f"The rate of '{state}' is missing. Write a formula; or, for a constant that is to be chosen, move "
            f"'{state}' under unknowns."
        )
    return draft.formula(entry, Role.ALONG_PATH)


def _final_cost(entry: Entry, draft: Draft) -> Node:
    if entry.value is None:
        return ZERO
    (formula,) = substituted([draft.scope.formula(entry)], {TIME: draft.scope.horizon})
    draft.stated.append(Stated(entry, formula, Role.FINAL_COST))
    return formula


def _file_name_safe(name: str) -> str:
    """Runs and their folders are named after the problem."""
    printable = "".join(character if character.isprintable() else "_" for character in " ".join(name.split()))
    return re.sub(r'[\\/:*?"<>|]', "_", printable)[: limits.NAME_LENGTH].strip(". ") or "problem"
