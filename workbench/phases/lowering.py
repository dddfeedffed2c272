"""A problem with unknowns, conditions at a time and jumps as a plain one, for one order of its moments.

An unknown is a state with no rate and a free start, and so is a free horizon where the problem has a `Schedule`.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from workbench.calculus.graph import ONE, ZERO, Node, constant, in_order, substitute, symbol, symbols_in
from workbench.calculus.piecewise import Curve
from workbench.calculus.ranges import ranges
from workbench.calculus.terms import terms, total, with_completed_squares
from workbench.phases.instants import Instants, Place
from workbench.phases.moments import END, START, Order, moments_in
from workbench.phases.nominal import nominal_start, nominal_values, sizes_of
from workbench.phases.schedule import Schedule
from workbench.phases.templates import Item, spread
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem
from workbench.problem.rewriting import rewritten, within
from workbench.simulation.scales import rates_of

DURATION = "<duration>"
# Another moment keeps this share of the horizon from a jump, so that it is plain which of the two comes first.
_APART = 1e-7


def lowered(problem: Problem, order: Order) -> tuple[Problem, Schedule | None]:
    """There is no schedule where the true time will do."""
    moments, instants = moments_in(problem), Instants(problem, moments_in(problem), order)
    plain = _with_unknowns_as_states(problem)
    unknowns = set(map(symbol, problem.unknowns))
    if not instants.counts and unknowns.isdisjoint(symbols_in(moments.switches)):
        paths = (*plain.path_constraints, *(constraint for _, constraint in instants.conditions))
        return replace(plain, final_cost=instants.final, path_constraints=paths), None
    if not instants.counts and not set(order[order.index(START) + 1 : order.index(END)]):
        instants.counts[END] = 1
    schedule = Schedule(moments, order, instants.counts, nominal_values(problem)[HORIZON])
    return _Lowering(problem, plain, instants, schedule).problem(), schedule


def _with_unknowns_as_states(problem: Problem) -> Problem:
    values, count = nominal_values(problem), len(problem.unknowns)
    return replace(
        problem,
        states=(*problem.states, *problem.unknowns),
        dynamics=(*problem.dynamics, *[ZERO] * count),
        start=(*nominal_start(problem), *(values[symbol(name)] for name in problem.unknowns)),
        end=(*problem.end, *[Interval()] * count),
        guess={**problem.guess, **{key: constant(value) for key, value in values.items()}},
        unknowns={},
        point_constraints=(),
        _open_start={**problem._open_start, **problem.unknowns},
        _start_formulas={},
        _readings={},
        _jumps=(),
        _sizes=sizes_of(problem),
    )


class _Lowering:
    def __init__(self, problem: Problem, plain: Problem, instants: Instants, schedule: Schedule) -> None:
        self._given, self._plain, self._instants, self._schedule = problem, plain, instants, schedule
        self._moments, self._horizon = moments_in(problem), nominal_values(problem)[HORIZON]
        self._flow = schedule.table(1.0 * schedule.is_phase)

    def problem(self) -> Problem:
        plain, instants, schedule, count = self._plain, self._instants, self._schedule, len(self._plain.states)
        (time, pace), duration = schedule.clock(), self._moments.formula(self._moments.factors[END])
        running, number = self._running_cost()
        rates = [*plain.dynamics, running, *rates_of(plain)[count + 1 :]]
        levels = {
            step: schedule.table(1.0 * (schedule.has_passed(moment) == rises))
            for step, (moment, rises) in self._moments.switches.items()
        }
        along = substitute([*rates, *(path.formula for path in plain.path_constraints)], levels | {TIME: time})
        along = schedule.folded(along)
        rates, paths = [pace * rate for rate in along[: len(rates)]], along[len(rates) :]
        dynamics = dict(zip(plain.states, rates, strict=False)) | dict.fromkeys(instants.memories, ZERO)
        for state, changes in instants.changes.items():
            dynamics[state] += self._steady([(place, change, 1.0) for place, change in changes])
        free = {} if plain.horizon.is_point else {DURATION: plain.horizon}
        integrals = zip(plain.integral_constraints, rates[count + 1 :], strict=True)
        sizes = {name: plain._sizes[like] for name, (_, like) in instants.memories.items() if like}
        found = replace(
            plain,
            horizon=Interval(float(schedule.edges[-1]), float(schedule.edges[-1])),
            states=(*dynamics, *free),
            dynamics=(*dynamics.values(), *[ZERO] * len(free)),
            start=(*plain.start, *(start for start, _ in instants.memories.values()), *[self._horizon] * len(free)),
            end=(*plain.end, *[Interval()] * (len(instants.memories) + len(free))),
            running_cost=rates[count] + self._steady(instants.costs),
            final_cost=instants.final + number * duration,
            path_constraints=(*self._paths(paths), *self._conditions()),
            integral_constraints=tuple(integral._replace(formula=formula) for integral, formula in integrals),
            guess=self._guess(),
            _open_start={**plain._open_start, **free},
            _pace=substitute([pace], {HORIZON: symbol(DURATION)})[0],
            _flow=self._flow,
            _sizes={**plain._sizes, **sizes, DURATION: self._horizon},
        )
        return rewritten(found, {HORIZON: symbol(DURATION)}) if free else found

    def _running_cost(self) -> tuple[Node, Node]:
        """Without its constant term, and that. Neither the term nor a quadratic form would be seen behind the pace."""
        plain = self._plain
        variables = list(map(symbol, (*plain.states, *plain.controls)))
        centre = dict(zip(variables, [*plain.start, *(bound.nearest(0.0) for bound in plain.bounds)], strict=True))
        cost = with_completed_squares(rates_of(plain)[len(plain.states)], centre)
        parts = terms(cost, [*variables, TIME, HORIZON])
        number = parts.pop(ONE, ZERO)
        return cost if number is ZERO else total(parts), number

    def _slot(self, place: Place) -> int:
        return self._schedule.instants[place[0]][place[1]]

    def _steady(self, amounts: list[tuple[Place, Node, float]]) -> Node:
        """The rate that adds up to each formula times its factor over its instant."""
        lengths = self._schedule.lengths
        items = (Item(self._slot(place), own, factor / lengths[self._slot(place)]) for place, own, factor in amounts)
        return sum((formula for formula, _ in spread(self._schedule, items)), ZERO)

    def _paths(self, formulas: list[Node]) -> list[Constraint]:
        """A state need not keep to them in the middle of its jump."""
        jumping, found = set(map(symbol, self._instants.changes)), []
        for constraint, formula in zip(self._plain.path_constraints, formulas, strict=True):
            own = constraint._replace(formula=formula)
            is_steady = jumping.isdisjoint(symbols_in([formula])) and own.text not in self._plain._implied
            found += [own] if is_steady else _where(self._flow, own)
        return found

    def _conditions(self) -> list[Constraint]:
        first = int(self._schedule.is_phase.argmin())
        placed = [(self._slot(place) if place else first, each) for place, each in self._instants.conditions]
        kinds: dict[Interval, list[tuple[Item, str]]] = defaultdict(list)
        for slot, constraint in (*placed, *((first, each) for each in self._orderings())):
            _, formula, allowed = within(ONE, constraint)
            kinds[allowed].append((Item(slot, formula), constraint.text))
        return [
            Constraint(members[index][1], formula, allowed)
            for allowed, members in kinds.items()
            for formula, index in spread(self._schedule, (item for item, _ in members))
        ]

    def _orderings(self) -> list[Constraint]:
        """No phase runs backwards, where the limits of the unknowns do not see to that."""
        moments, found = self._moments, []
        known = dict(zip(moments.chosen, [*self._given.unknowns.values(), self._given.horizon], strict=True))
        for pair in self._schedule.neighbours():
            length = moments.formula(moments.factors[pair[1]] - moments.factors[pair[0]])
            least = _APART * self._horizon * (not set(pair).isdisjoint(moments.of_jumps))
            if ranges(in_order([length]), known)[length][0] < least:
                found.append(Constraint("the order of the times", length, Interval(low=least)))
        return found

    def _guess(self) -> dict[Node, Node]:
        """A state without one goes straight from each value that is asked of it to the next."""
        given, values = self._given, nominal_values(self._given)
        times = self._moments.times(values)
        clock = Curve(self._schedule.edges, np.maximum.accumulate(times[self._schedule.moments].clip(0, self._horizon)))
        guess = {}
        for state, start, end in zip(given.states, self._plain.start, given.end, strict=False):
            asked = sorted(
                (float(times[self._moments.of_readings[key]]), allowed)
                for _, key, allowed in given.point_constraints
                if key in given._readings and given._readings[key].state == state
            )
            rows = {0.0: start}
            for time, allowed in (*asked, (self._horizon, end)):
                rows[time] = allowed.nearest(rows[max(rows)])
            guess[symbol(state)] = Curve(*np.array(sorted(rows.items())).T)(TIME)
        guess |= {key: formula for key, formula in self._plain.guess.items() if key is not HORIZON}
        formulas = substitute(list(guess.values()), {TIME: clock(TIME), HORIZON: constant(self._horizon)})
        return dict(zip(guess, formulas, strict=True))


def _where(on: Node, constraint: Constraint) -> list[Constraint]:
    low, high = constraint.allowed
    is_band = low < high and np.isfinite([low, high]).all()
    sides = [Interval(low=low), Interval(high=high)] if is_band else [constraint.allowed]
    return [within(on, constraint._replace(allowed=side)) for side in sides]
