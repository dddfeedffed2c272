"""The method of multipliers (Hestenes, 1969; Powell, 1969).

A steepest descent slows down in proportion to the weights of its quadratic terms, so this rule keeps them as low as
the multipliers allow. The other terms are exact penalties, which need a weight above some threshold and no more.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from workbench.descent.components import Reweighting, Violations
from workbench.descent.settings import require
from workbench_plugins.penalty.raising import Raising, unmet

_QUADRATIC = ("endpoint", "coupling", "integral")
# A violation that keeps this share of its size has not fallen.
_UNCHANGED = 0.9
# A violation below this, in scaled units, that does not fall is taken for slow progress and not for a cycle.
_CYCLE = 1e-3
# An exact penalty is too weak if so many directions fail to lower its violation, with none between that does well.
_STRIKES = 3
# In scaled units a violation this large means that the descent is running away.
_ASTRAY = 100.0


@dataclass
class _Record:
    span: int  # the iterations over which a cycle is looked for
    strikes: Counter[str] = field(default_factory=Counter)
    worst: list[float] = field(default_factory=list)  # of the quadratic terms, by iteration since their last rise
    settled: list[bool] = field(default_factory=list)


@dataclass(frozen=True)
class Multipliers(Raising):
    """Update multipliers whenever the descent settles, and raise only the weights that prove too weak."""

    patience: int = 50  # the iterations over which progress is judged

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.patience >= 1, "penalty.patience", self.patience, "1 or more")

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        record = memory.setdefault("record", _Record(span=4 * self.patience))
        # Only the paper's functional has a coupling term; in the others every penalty is exact.
        quadratic = [term for term in _QUADRATIC if term in violations.weights and "coupling" in violations.weights]
        weak = _weak_exact_terms(violations, [term for term in unmet(violations) if term not in quadratic], record)
        if quadratic and self._quadratic_terms_are_weak(violations, quadratic, record):
            weak += quadratic
            record.worst, record.settled = [], []
        return Reweighting(self.raised(violations.weights, weak), update_multipliers=violations.settled)

    def _quadratic_terms_are_weak(self, violations: Violations, terms: list[str], record: _Record) -> bool:
        record.worst.append(max(violations.current[term] for term in terms))
        record.settled.append(violations.settled)
        if violations.settled and record.worst[-1] > _ASTRAY:
            return True
        if len(record.worst) % self.patience or set(terms).isdisjoint(unmet(violations)):
            return False
        if sum(record.settled[-self.patience :]) > self.patience / 2 and _kept(record.worst, self.patience, 0.5):
            return True  # The descent waits for the multipliers, which move in proportion to the weights.
        if max(record.worst[-self.patience :]) > _CYCLE and _kept(record.worst, record.span, _UNCHANGED):
            record.span *= 2  # A cycle, or just slow progress; so the weights rise no faster than the iterations.
            return True
        return False


def _weak_exact_terms(violations: Violations, terms: list[str], record: _Record) -> list[str]:
    predicted = violations.predicted(violations.weights) if terms else {}
    stuck = [term for term in terms if predicted[term] > _UNCHANGED * violations.current[term]]
    # Slow progress alone is no strike: the steps may be short for other reasons, which a larger weight makes worse.
    struck = [term for term in stuck if violations.settled or predicted[term] >= violations.current[term]]
    record.strikes = Counter({term: record.strikes[term] + (term in struck) for term in stuck})
    return [term for term in struck if record.strikes[term] % _STRIKES == 0]


def _kept(amounts: list[float], span: int, share: float) -> bool:
    """Whether the last `span` amounts reach this share of the peak of those before them."""
    return len(amounts) >= 2 * span and max(amounts[-span:]) > share * max(amounts[-2 * span : -span])
