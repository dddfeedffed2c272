"""From the text of a formula to its graph."""

import ast
import math
from collections.abc import Mapping
from functools import reduce

from workbench.calculus.graph import Node, Op, apply, constant
from workbench.errors import InputError

_OPERATORS = {ast.Add: Op.ADD, ast.Sub: Op.SUB, ast.Mult: Op.MUL, ast.Div: Op.DIV, ast.Pow: Op.POW}


def parse(text: str, names: Mapping[str, Node]) -> Node:
    """The formula `text`, in which `names` may be read. The rate `dot(x)` is the name "dot(x)"."""

    def build(tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(int() | float() as value):
                return constant(value)
            case ast.Name(name) if name in names or name == "pi":
                return names.get(name, constant(math.pi))
            case ast.BinOp(left, op, right):
                return apply(_OPERATORS[type(op)], build(left), build(right))
            case ast.UnaryOp(op, operand):
                return -build(operand) if isinstance(op, ast.USub) else build(operand)
            case ast.Call(ast.Name("dot")):
                return names[ast.unparse(tree)]
            case ast.Call(ast.Name("clip"), [value, low, high]):
                return apply(Op.MIN, apply(Op.MAX, build(value), build(low)), build(high))
            case ast.Call(ast.Name("min" | "max" as name), args):
                return reduce(lambda a, b: apply(Op[name.upper()], a, b), map(build, args))
            case ast.Call(ast.Name(name), [arg]):
                return apply(Op[name.upper()], build(arg))
        raise InputError(f"Cannot read '{ast.unparse(tree)}' in '{text}'.")

    return build(ast.parse(text.replace("^", "**").strip(), mode="eval").body)
