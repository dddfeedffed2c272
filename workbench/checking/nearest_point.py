"""The contract of a nearest-point solver, on random sums of polytopes and on those that trip solvers up."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.polytopes import Polytopes
from workbench.calculus.wolfe import nearest_points
from workbench.checking.case import LEAVES_ARGUMENTS, REPEATS, Case, answer_of, expect, finite_array, shown

# Relative to the largest coordinate. With fewer digits the descent stalls far from its tolerances.
_ERROR = 1e-6


class _Task(NamedTuple):
    base: Floats
    summands: list[Floats]
    target: Floats

    def size(self) -> float:
        return max(float(np.abs(part).max()) for part in (self.base, self.target, *self.summands))

    def mapped(self, change: Any) -> "_Task":
        return _Task(change(self.base), [change(summand) for summand in self.summands], change(self.target))

    def simpler(self) -> Iterator["_Task"]:
        for index, summand in enumerate(self.summands):
            before, after = self.summands[:index], self.summands[index + 1 :]
            yield self._replace(summands=before + after)
            for row in range(len(summand) if len(summand) > 1 else 0):
                yield self._replace(summands=[*before, np.delete(summand, row, 0), *after])
        for axis in range(len(self.base) if len(self.base) > 1 else 0):
            yield self.mapped(lambda part, axis=axis: np.delete(part, axis, -1))
        if self.base.any():
            yield self._replace(base=np.zeros_like(self.base), target=self.target - self.base)
        for digits in (0, 1, 2):
            rounded = self.mapped(lambda part, digits=digits: part.round(digits) + 0.0)
            if str(rounded) == str(self):
                break
            yield rounded

    def __str__(self) -> str:
        summands = ", ".join(map(shown, self.summands))
        return f"base {shown(self.base)}, summands [{summands}], target {shown(self.target)}"


@dataclass(frozen=True)
class Batch(Case):
    """`indices` pick the polytopes of the call, as `Polytopes.take` does, so that some may share their vertices."""

    tasks: list[_Task]
    indices: list[int] | None = None

    def hold(self, component: Any) -> None:
        polytopes, targets = self._arguments()
        points = finite_array(answer_of(component.nearest, polytopes, targets), targets.shape, "The answer")
        fresh, targets = self._arguments()
        expect(all(map(np.array_equal, polytopes, fresh)), LEAVES_ARGUMENTS, "It wrote to an array of the polytopes.")
        nearest, inside = nearest_points(fresh, targets), nearest_points(fresh, points)
        for row, task in enumerate(self._chosen()):
            error, found = _ERROR * task.size(), f"For polytope {row} it returned {shown(points[row])}"
            outside = np.linalg.norm(points[row] - inside[row])
            expect(outside <= error, "The point lies in its polytope.", f"{found}, which is {outside:.3g} outside.")
            expect(
                np.linalg.norm(points[row] - nearest[row]) <= error,
                f"The point is the nearest to its target, within {_ERROR:g} of the largest coordinate.",
                f"{found}, but the nearest is {shown(nearest[row])}.",
            )
        again = answer_of(component.nearest, fresh, targets)
        expect(np.array_equal(points, again), REPEATS, "A second call returned other points.")

    def simpler(self) -> Iterator[Self]:
        if self.indices is not None:
            yield replace(self, indices=None)
        elif len(self.tasks) > 1:
            yield from (replace(self, tasks=[task]) for task in self.tasks)
            yield from (replace(self, tasks=self.tasks[:k] + self.tasks[k + 1 :]) for k in range(len(self.tasks)))
        else:
            yield from (replace(self, tasks=[task]) for task in self.tasks[0].simpler())

    def _chosen(self) -> list[_Task]:
        return self.tasks if self.indices is None else [self.tasks[index] for index in self.indices]

    def _arguments(self) -> tuple[Polytopes, Floats]:
        # The extra polytope tells `of` the dimension where no other has a summand.
        sums = [*(task.summands for task in self.tasks), [self.tasks[0].base[None]]]
        bases = np.array([task.base for task in self.tasks])
        indices = np.arange(len(bases)) if self.indices is None else np.array(self.indices)
        polytopes = Polytopes.of(sums)._replace(bases=bases).take(indices)
        return polytopes, np.array([task.target for task in self._chosen()])

    def __str__(self) -> str:
        return "\n".join(f"polytope {row}: {task}" for row, task in enumerate(self._chosen()))


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    def task(dimension: int, sizes: list[int]) -> _Task:
        summands = [rng.normal(size=(size, dimension)) for size in sizes]
        return _Task(rng.normal(size=dimension), summands, 2 * rng.normal(size=dimension))

    for dimension in (1, 2, 3, 7):
        for sizes in ([], [1], [2], [3], [2, 2], [8], [2, 3, 2, 2]):
            ordinary = task(dimension, sizes)
            yield from (Batch([variant]) for variant in (ordinary, *_degenerate(ordinary)))
        tasks = [task(dimension, list(rng.integers(1, 5, size=rng.integers(4)))) for _ in range(12)]
        yield Batch(tasks)
        yield Batch(tasks, [5, 5, 0, 11, 3])


def _degenerate(task: _Task) -> Iterator[_Task]:
    base, summands, target = task
    yield task._replace(target=base + sum(summand[0] for summand in summands))  # on a vertex
    if summands:
        yield task._replace(target=base + sum(summand.mean(axis=0) for summand in summands))  # inside
        yield task._replace(summands=[summand.repeat(2, axis=0) for summand in summands])
        yield task._replace(summands=[*summands, summands[0]])  # parallel edges
        yield task._replace(summands=[np.outer(summand[:, 0], target + 1) for summand in summands])  # on one line
        yield task.mapped(np.round)  # ties
        yield task.mapped(np.zeros_like)
        yield task.mapped(lambda part: 1e-5 * part)  # as near a stationary point
        yield task.mapped(lambda part: 1e5 * part)  # as under large weights
