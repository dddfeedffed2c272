"""The quasidifferential of one formula at one point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from workbench.arrays import Floats
from workbench.calculus.deviation import deviation
from workbench.calculus.graph import Node, Op, depending_on, in_order, symbol
from workbench.calculus.kinks import KinkedFormula
from workbench.calculus.parser import parse
from workbench.calculus.polytopes import Polytopes
from workbench.calculus.tape import record
from workbench.calculus.wolfe import nearest_points
from workbench.errors import InputError

_MOST_LISTED = 1024
_MOST_CANDIDATES = 2**16
# A vertex this near the hull of the others, relative to the set's size, is not listed.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Quasidifferential:
    """Two convex sets V and W such that the derivative along any g is max⟨v, g⟩ + min⟨w, g⟩.

    Coordinates follow `variables`. Each set is the Minkowski sum of the convex hulls of its summands, which are arrays
    (vertices, variables). Such a pair is not unique; in this one W is centred on zero.
    `steepest_direction` is not normalised, and is zero exactly where -W lies inside V, the condition for a minimum.
    `exhaustive` says that every vertex of W was tried for it, as it is for up to 65,536.
    """

    variables: tuple[str, ...]
    value: float
    steepest_direction: Floats
    exhaustive: bool
    sub_summands: list[Floats]
    super_summands: list[Floats]

    @cached_property
    def subdifferential(self) -> Floats:
        """The extreme points of V, (vertices, variables), sorted."""
        return _vertices_of_sum(self.sub_summands, "sub_summands")

    @cached_property
    def superdifferential(self) -> Floats:
        """The extreme points of W, (vertices, variables), sorted."""
        return _vertices_of_sum(self.super_summands, "super_summands")

    def derivative(self, direction: ArrayLike) -> float:
        """The one-sided derivative along `direction`."""
        g = np.asarray(direction, float)
        if g.shape != (len(self.variables),):
            raise InputError(f"A direction has one number for each of {', '.join(self.variables)}.")
        return float(sum((v @ g).max() for v in self.sub_summands) + sum((w @ g).min() for w in self.super_summands))


def quasidifferential(formula: str, point: Mapping[str, float], band: float = 1e-12) -> Quasidifferential:
    """The quasidifferential of `formula` by the variables of `point`. A kink within the distance `band` is active.

    >>> quasidifferential("abs(x) - abs(y)", {"x": 0, "y": 0}).steepest_direction.tolist()
    [0.0, 1.0]
    """
    if not band >= 0:
        raise InputError(f"band must be 0 or more, not {band!r}.")
    variables, at = [symbol(name) for name in point], _coordinates(point)
    root = parse(formula, dict(zip(point, variables, strict=True)))
    value = _checked_value(formula, root, variables, at)
    kinked = KinkedFormula(root, variables)
    try:
        pair = kinked.at(at, np.full(len(kinked.kinks), float(band)))
    except FloatingPointError:
        raise InputError(f"'{formula}' has no finite derivative at this point.") from None
    if not pair.complete:
        raise InputError(f"Too many kinks meet inside one abs, min or max of '{formula}' to list its vertices.")
    directions, exhaustive = deviation(pair, nearest_points, _MOST_CANDIDATES)
    convex, concave = ([summand[:, :-1] for summand in part.summands(0)] for part in (pair.sub, pair.super))
    centres = [summand.mean(axis=0) for summand in concave]
    gradient = sum(centres, pair.sub.bases[:, :-1])
    centred = [summand - centre for summand, centre in zip(concave, centres, strict=True)] or [np.zeros_like(gradient)]
    return Quasidifferential(tuple(point), value, directions[0] + 0.0, exhaustive, [gradient, *convex], centred)


def _coordinates(point: Mapping[str, float]) -> Floats:
    try:
        at = np.array([[float(value)] for value in point.values()])
    except (TypeError, ValueError):
        at = np.array([[math.nan]])
    if not (at.size and np.isfinite(at).all()):
        raise InputError(f"A point gives each variable a finite number, as in {{'x': 0, 'y': 1.5}}, not {point!r}.")
    return at


def _checked_value(text: str, root: Node, variables: list[Node], at: Floats) -> float:
    moving = depending_on([root], variables)
    steep = [
        node for node in in_order([root]) if node.op in (Op.SQRT, Op.POW, Op.ASIN, Op.ACOS) and node.args[0] in moving
    ]
    needed = [root, *(arg for node in steep for arg in node.args)]
    values = dict(zip(needed, record(needed, variables)(at)[:, 0].tolist(), strict=True))
    if not math.isfinite(values[root]):
        raise InputError(f"'{text}' has no finite value at this point.")
    for node in steep:
        argument = values[node.args[0]]
        is_root = node.op is Op.SQRT or (node.op is Op.POW and values[node.args[1]] < 1)
        if (is_root and argument == 0) or (node.op in (Op.ASIN, Op.ACOS) and abs(argument) == 1):
            raise InputError(
                f"'{text}' takes a root, asin or acos where its slope is infinite, so no pair of polytopes describes "
                "it there. Write abs(x) for sqrt(x^2)."
            )
    return float(values[root])


def _vertices_of_sum(summands: list[Floats], field: str) -> Floats:
    vertices = np.zeros((1, summands[0].shape[1]))
    for summand in summands:
        vertices = _extreme((vertices[:, None] + _extreme(summand)).reshape(-1, vertices.shape[1]))
        if len(vertices) > _MOST_LISTED:
            raise InputError(f"This set has more than {_MOST_LISTED} vertices. Read `{field}` instead.")
    return vertices


def _extreme(points: Floats) -> Floats:
    points = np.unique(points + 0.0, axis=0)
    slack, kept = _ROUNDING * np.abs(points).max(), np.ones(len(points), bool)
    for index, point in enumerate(points):
        kept[index] = False
        kept[index] = not kept.any() or (
            np.abs(nearest_points(Polytopes.of([[points[kept]]]), point[None]) - point).max() > slack
        )
    return points[kept]
