"""A sample problem, and ways to compare and evaluate what the readers make of it."""

from workbench.calculus.graph import constant, substitute, symbol

CART = """\
description: Move a cart.
horizon: 10
parameters: {mass: 2, friction: 0.001}
define:
  drag: friction*v*abs(v)
dynamics:
  x: v
  v: (u - drag)/mass
controls:
  u: [-0.5, 0.5]
start: {x: 0, v: 0}
end: {x: 1, v: 0}
cost:
  running: max(u, 0)
constraints:
  - x >= 0
  - x <= 5
  - integral(abs(u)) <= 12
guess: {x: t/T}
"""
STAGED = """\
horizon: [1, 60]
unknowns: {cap: [0, null], t1: [0.5, T]}
define:
  power: m*v
dynamics:
  x: v
  v: where(t < t1 or t > 20, u, 0)/m - 0.1*sign(v)
  m: -u^2
controls: {u: [-1, cap]}
start: {x: free, v: [1, 80], m: 3 + cap}
end: {v: v(0)}
jumps:
  t1: {m: m - 0.4}
cost:
  final: 5*cap + (x(2.5) - atan2(v, x))^2
constraints:
  - power(t1) >= 3
  - 0 <= v <= 2 while t >= t1 and t <= t1 + 1
guess: {cap: 2, t1: T/4}
"""


def edited(old, new, text=CART):
    assert text.count(old) == 1
    return text.replace(old, new)


def meaning(problem):
    """All that a method reads of a problem. Equal formulas are one object, so these compare exactly."""
    constraints = {
        kind: [(each.formula, each.allowed) for each in getattr(problem, kind)]
        for kind in ("path_constraints", "integral_constraints", "point_constraints")
    }
    return vars(problem) | constraints | dict.fromkeys(["name", "description", "files"])


def value_at(formula, **point):
    symbols = {symbol("<time>" if name == "t" else name): constant(value) for name, value in point.items()}
    return substitute([formula], symbols)[0].payload


def saved(problem, folder):
    """Write the problem's own texts, as a run does, and give the path of its file."""
    folder.mkdir(exist_ok=True)
    for name, text in problem.files.items():
        (folder / name).write_text(text, "utf-8")
    return folder / "problem.yaml"
