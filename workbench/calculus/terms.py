"""A formula as a sum of terms, and the squares among them."""

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.convexity import curvatures
from workbench.calculus.derivative import gradient, gradients
from workbench.calculus.graph import ONE, ZERO, Node, Op, apply, constant, depending_on, in_order, substitute
from workbench.calculus.ranges import Range, ranges

# A pivot below this, in a matrix whose diagonal is 1, is rounding.
_NO_PIVOT = 1e-12


def terms(formula: Node, variables: Sequence[Node]) -> dict[Node, Node]:
    """From each term to its coefficient, which reads none of `variables`. What reads none at all stands under `ONE`."""
    varying = depending_on([formula], variables)
    pending, found = {formula: ONE}, dict[Node, Node]()
    for node in reversed(in_order([formula])):
        if (factor := pending.pop(node, None)) is None:
            continue
        if node not in varying:
            found[ONE] = found.get(ONE, ZERO) + factor * node
        elif not (parts := _linear_parts(node, factor, varying)):
            found[node] = factor
        else:
            for part, share in parts:
                pending[part] = pending.get(part, ZERO) + share
    return found


def total(coefficients: Mapping[Node, Node]) -> Node:
    return sum((factor * term for term, factor in coefficients.items()), ZERO)


def split_squares(
    formula: Node, variables: Sequence[Node], wanted: Sequence[Node], known: Mapping[Node, Range]
) -> tuple[list[Node], Node]:
    """Roots r that read one of `wanted`, and a rest, such that the formula is Σ r² + rest."""
    roots, rest, reading = [], terms(formula, variables), depending_on([formula], wanted)
    for term, factor in list(rest.items()):
        if term in reading and (product := _product(term, variables)) and product[1] is product[2]:
            weight = factor * product[0]
            if ranges(in_order([weight]), known)[weight][0] >= 0:
                roots.append(apply(Op.SQRT, weight) * product[1])
                del rest[term]
    return roots, total(rest)


def with_completed_squares(formula: Node, centre: Mapping[Node, float]) -> Node:
    """The same function with a convex quadratic form, such as x² + x·y + y², written as a sum of squares.

    The variables are the keys of `centre`, and the last ones get squares of their own.
    """
    variables = list(centre)
    rest, form, hessian, is_plain = terms(formula, variables), {}, np.zeros((len(centre),) * 2), True
    for term, factor in list(rest.items()):
        if not (product := _product(term, variables)) or (weight := factor * product[0]).op is not Op.CONSTANT:
            continue
        if (slopes := _constant_slopes(product[1:], variables)) is not None:
            hessian += weight.payload * np.outer(*slopes)
            is_plain &= product[1] is product[2] and weight.payload >= 0
            form[term] = rest.pop(term)
    if is_plain or (rows := _cholesky_rows((hessian + hessian.T) / 2)) is None:
        return formula
    moves, quadratic = [variable - value for variable, value in centre.items()], total(form)
    at_centre = {variable: constant(value) for variable, value in centre.items()}
    value, *slope = substitute([quadratic, *gradient(quadratic, variables)], at_centre)
    squares = [sum((entry * move for entry, move in zip(row, moves, strict=True)), ZERO) ** 2 for row in rows]
    return sum([*squares, *(entry * move for entry, move in zip(slope, moves, strict=True))], total(rest) + value)


def _linear_parts(node: Node, factor: Node, varying: set[Node]) -> list[tuple[Node, Node]]:
    """The arguments in which an operation is linear, each with its coefficient in `factor` times the node."""
    first, last = (node.args[0], node.args[-1]) if node.args else (node, node)
    if node.op in (Op.ADD, Op.SUB):
        return [(first, factor), (last, factor if node.op is Op.ADD else -factor)]
    if node.op is Op.NEG:
        return [(first, -factor)]
    if node.op is Op.MUL and first not in varying:
        return [(last, factor * first)]
    if node.op in (Op.MUL, Op.DIV) and last not in varying:
        return [(first, apply(node.op, factor, last))]
    return []


def _product(term: Node, variables: Sequence[Node]) -> tuple[Node, Node, Node] | None:
    """A product or a square as a coefficient and two factors, which are one node in 2·x·x too."""
    if term.op is Op.POW and term.args[1].payload == 2:
        return ONE, term.args[0], term.args[0]
    if term.op is not Op.MUL:
        return None
    coefficient, factors, varying = ONE, list(term.args), depending_on([term], variables)
    for place in range(2):
        while len(parts := _linear_parts(factors[place], coefficient, varying)) == 1:
            factors[place], coefficient = parts[0]
    return coefficient, factors[0], factors[1]


def _constant_slopes(formulas: Sequence[Node], variables: Sequence[Node]) -> Floats | None:
    if not all(shape.affine for shape in curvatures(formulas, variables)):
        return None
    slopes = np.zeros((len(formulas), len(variables)))
    for row, found in zip(slopes, gradients(formulas, variables), strict=True):
        if any(entry.op is not Op.CONSTANT for entry in found.values()):
            return None
        row[list(found)] = [entry.payload for entry in found.values()]
    return slopes


def _cholesky_rows(matrix: Floats) -> list[list[float]] | None:
    """Rows R with RᵀR = `matrix`, or None if it is not positive semidefinite."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0] = 1.0
    left, rows = matrix / np.outer(scale, scale), []
    for i in range(len(left)):
        if left[i, i] > _NO_PIVOT:
            row = left[i] / np.sqrt(left[i, i]) * (np.arange(len(left)) >= i)
            left -= np.outer(row, row)
            rows.append((row * scale).tolist())
    return rows if np.abs(left).max() <= 10 * _NO_PIVOT else None
