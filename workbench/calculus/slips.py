"""What to tell someone who wrote something that a formula cannot hold."""

from collections.abc import Iterable

from workbench.errors import alternatives
from workbench.reading.spelling import NAME, NUMBER, quoted

DECIMAL_COMMA = "Write decimals with a point, as in 0.5, and thousands without a separator."
TABLE_ARGUMENTS = "A table of two columns takes one, and a grid or a table of three columns two. Check its 'columns'."
JUMPS = "For a jump, write sign(s), step(s) or where(a > b, then, otherwise)."
PEAK = (
    "For the peak of x over time, add an unknown and a constraint: 'unknowns: {peak: free}', '- x <= peak', and "
    "'final: peak' in the cost."
)

_ROUNDINGS = {"floor", "ceil", "round", "mod", "fmod"}
_CONDITIONS = {"if", "else", "ifelse", "if_else", "piecewise", "and", "or", "not"}
_COMPARISONS = {"<", ">", "<=", ">=", "==", "!=", "=", "?", "≠"}
_OTHER_SPELLINGS = {
    "ln": "log(x)",
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "e": "exp(1), or exp(x) for e^x",
    "pow": "x^y",
    "hypot": "sqrt(x^2 + y^2)",
    **dict.fromkeys(["sgn", "signum"], "sign(x)"),
    "copysign": "abs(x)*sign(y)",
    "heaviside": "step(x)",
    "arctan2": "atan2(y, x)",
    "relu": "max(x, 0)",
    "sat": "clip(x, low, high)",
    "clamp": "clip(x, low, high)",
    **dict.fromkeys(["np", "numpy", "math"], "the function's name alone, as in sin(x)"),
}
_BY_SIGN = {
    ",": f"A comma only separates the arguments of a function. {DECIMAL_COMMA}",
    ":": "Write a time or a ratio as one number or a formula, such as 90 or 1/30.",
    ")": "It closes no bracket: remove it, or add the '(' that is missing.",
    "|": "Write abs(x) for |x|.",
    "√": "Write sqrt(x).",
    "%": "Write a percentage as a fraction, such as 0.05.",
    "$": "Nothing is substituted into a formula. Name the value under parameters.",
    "°": "Angles are in radians: write 30*pi/180.",
    **dict.fromkeys("'′", "Write dot(x) for the rate of x."),
    **dict.fromkeys("[]{}", "Formulas take round brackets only."),
}


def unknown_name(name: str, known: Iterable[str], kind: str) -> tuple[str, str]:
    """The cause and the remedy for a name that stands for nothing."""
    word = name.lower()
    if word in _ROUNDINGS or word in _CONDITIONS:
        return f"There is no '{name}' here", f"{JUMPS} For many jumps, use a table with 'between: steps'."
    if word == "nan":
        return "NaN is not a number", "Give a finite value."
    if word == "integral":
        return "integral is misplaced", "It stands alone on one side of a constraint, as in integral(abs(u)) <= 12."
    cause = f"There is no {kind} {quoted(name)}"
    return cause, f"Write {_OTHER_SPELLINGS[name]}." if name in _OTHER_SPELLINGS else alternatives(name[:70], known)


def misplaced(previous: str, token: str) -> tuple[str, str]:
    """The cause and the remedy for `token` after `previous`. An empty token is an end of the text."""
    after_value = _is_value(previous) or previous == ")"
    if token in _COMPARISONS or token in _CONDITIONS:
        return f"A condition ('{token}') is no value", JUMPS
    if not token and after_value:
        return "A bracket is never closed", "Add the ')' that is missing."
    if not token:
        return "A value is missing at the end", "Complete the formula."
    if after_value and (_is_value(token) or token == "("):
        product = quoted(f"{previous}*{token}{'...)' if token == '(' else ''}")
        return f"An operator is missing before {quoted(token)}", f"Write {product} for a product, and leave units out."
    if not after_value and token in {"*", "/", "^", "**", ")", ","}:
        return f"A value is missing before '{token}'", "Add it, or remove the sign."
    return f"Unexpected {quoted(token)}", _BY_SIGN.get(token, "The operators are + - * / and ^.")


def _is_value(token: str) -> bool:
    return bool(NAME.fullmatch(token) or NUMBER.fullmatch(token))
