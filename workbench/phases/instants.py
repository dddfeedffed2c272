"""What happens at a moment: costs and conditions that read states there, and jumps."""

from collections import defaultdict

from workbench.calculus.graph import ZERO, Node, Op, in_order, rebuild, substitute, symbol, symbols_in
from workbench.calculus.terms import terms, total
from workbench.phases.moments import END, START, Moments, Order
from workbench.phases.nominal import nominal_start
from workbench.problem.model import Constraint, Problem

# A sum of more terms than this, each of one moment, is kept in one further state as it grows.
_FEW_TERMS = 3

# A place among the instants: a moment, and which of its instants.
Place = tuple[int, int]


class Instants:
    """Each formula reads the states as they are at its place. What it needs of an earlier moment is in a *memory*.

    A memory is a further state. `memories` has the start of each, and the state whose size it has, if any.
    `changes` are added to a state, `costs` count times their factors, and `final` is the rest of the final cost.
    """

    def __init__(self, problem: Problem, moments: Moments, order: Order) -> None:
        self._problem, self._moments, self._rank = problem, moments, {moment: k for k, moment in enumerate(order)}
        self._start = dict(zip(problem.states, nominal_start(problem), strict=True))
        self.memories: dict[str, tuple[float, str | None]] = {}
        self.changes: dict[str, list[tuple[Place, Node]]] = defaultdict(list)
        self.counts: dict[int, int] = defaultdict(int)  # of the instants at each moment
        self._kept: dict[tuple[str, int], Node] = {}
        known = {
            key: problem._start_formulas.get(reading.state, ZERO + self._start[reading.state])
            for key, reading in problem._readings.items()
            if moments.of_readings[key] == START and reading.state not in problem._open_start
        }
        final, *limited = substitute([problem.final_cost, *(each.formula for each in problem.point_constraints)], known)

        self.costs: list[tuple[Place, Node, float]] = []
        self.final = ZERO
        for term, factor in terms(final, list(symbols_in([final]))).items():
            moment, formula = self._placed(term)
            if moment in (None, END):
                self.final += factor * formula
            else:
                self.costs.append((self._place(moment), formula, factor.payload))
        self.conditions: list[tuple[Place | None, Constraint]] = []  # with no place if they read no state
        for constraint, own in zip(problem.point_constraints, limited, strict=True):
            moment, formula = self._placed(own)
            place = None if moment is None else self._place(moment)
            self.conditions.append((place, constraint._replace(formula=formula)))
        for state, formula in problem._start_formulas.items():
            self.changes[state].append((self._place(START), formula - self._start[state]))
        for jump, moment in zip(problem._jumps, moments.of_jumps, strict=True):
            self._add_jump(moment, dict(jump.values))

    def _place(self, moment: int, instant: int = 0) -> Place:
        self.counts[moment] = max(self.counts[moment], instant + 1)
        return moment, instant

    def _moments_read(self, formula: Node) -> set[int]:
        leaves = symbols_in([formula])
        found = {self._moments.of_readings[leaf] for leaf in leaves if leaf in self._moments.of_readings}
        return found | ({END} if any(leaf.payload in self._start for leaf in leaves) else set())

    def _placed(self, formula: Node) -> tuple[int | None, Node]:
        """The last moment that it reads, and the formula as it stands there."""
        if not (read := self._moments_read(formula)):
            return None, formula
        last = max(read, key=self._rank.__getitem__)
        formula = self._with_running_sums(formula, last) if len(read) > _FEW_TERMS else formula
        leaves = (leaf for leaf in in_order([formula]) if leaf in self._moments.of_readings)
        return last, substitute([formula], {leaf: self._seen_at(leaf, last) for leaf in leaves})[0]

    def _seen_at(self, reading: Node, moment: int) -> Node:
        state, own = self._problem._readings[reading].state, self._moments.of_readings[reading]
        if own == moment:
            return symbol(state)
        if (state, own) not in self._kept:
            self._kept[state, own] = self._memory(self._start[state], state)
            self.changes[self._kept[state, own].payload].append((self._place(own), symbol(state) - self._start[state]))
        return self._kept[state, own]

    def _memory(self, start: float, sized_as: str | None) -> Node:
        name = f"<memory {len(self.memories)}>"
        self.memories[name] = start, sized_as
        return symbol(name)

    def _with_running_sums(self, formula: Node, last: int) -> Node:
        """So a root of a sum over many samples needs one memory, and not one for each."""
        order, leaves = in_order([formula]), list(symbols_in([formula]))
        inner = {arg for node in order if node.op in (Op.ADD, Op.SUB) for arg in node.args}
        new: dict[Node, Node] = {}
        for node in order:
            new[node] = rebuild(node, [new[arg] for arg in node.args])
            if node.op not in (Op.ADD, Op.SUB) or node in inner:
                continue
            parts = terms(new[node], [*leaves, *map(symbol, self.memories)])
            early = [part for part in parts if len(read := self._moments_read(part)) == 1 and last not in read]
            if len(early) > _FEW_TERMS:
                memory = self._memory(0.0, None)
                for part in early:
                    moment, placed = self._placed(parts.pop(part) * part)
                    self.changes[memory.payload].append((self._place(moment or START), placed))
                new[node] = total(parts) + memory
        return new[formula]

    def _add_jump(self, moment: int, values: dict[str, Node]) -> None:
        """It comes after the instant in which states are read. A rise that reads its state is noted there."""
        before, jumping = max(self.counts[moment], 1) - 1, set(map(symbol, values))
        for state, value in values.items():
            change = value - symbol(state)
            rise = total(terms(change, list(symbols_in([change]))))
            if not jumping.isdisjoint(symbols_in([rise])):
                memory = self._memory(0.0, state)
                self.changes[memory.payload].append((self._place(moment, before), rise))
                rise = memory
            self.changes[state].append((self._place(moment, before + 1), rise))
