"""How a repeated run differs from the earlier one."""

import math

from workbench.descent.settings import Stop
from workbench.descent.status import Status
from workbench.results.result import Result
from workbench.results.verdict import gap_in_words
from workbench.verification.verifier import Verifier

_FIGURES = ("iterations", "cost", "endpoint_error", "path_error", "integral_error", "functional")
_ROUNDING = 1e-12


def differences(earlier: Result, result: Result, stop: Stop) -> str:
    pairs = {name: (getattr(earlier, name), getattr(result, name)) for name in _FIGURES}
    if not math.isnan(earlier.gap):  # A run that was stored without one has nothing to differ from.
        pairs["gap"] = earlier.gap, result.gap
    pairs |= {f"unknowns.{name}": (value, result.unknowns[name]) for name, value in earlier.unknowns.items()}
    pairs |= {f"start.{name}": (earlier.start[name], result.start[name]) for name in earlier.problem._open_start}
    changed = {name: pair for name, pair in pairs.items() if pair[0] != pair[1] and not all(map(math.isnan, pair))}
    slight = all(math.isclose(*pair, rel_tol=_ROUNDING) for pair in changed.values())
    changes = "; ".join(f"{name} was {before!r} and is {now!r}" for name, (before, now) in changed.items())
    extent = " only by rounding" * slight
    lines = [f"The numbers differ{extent}: {changes}." if changes else "The numbers are the same as before."]
    if earlier.status is not result.status:
        lines.append(f"The status was `{earlier.status}` and is `{result.status}`.")
    if "gap" not in earlier.config.get("stop", {}) and (not slight or earlier.status is not result.status):
        lines.append("The methods have been corrected since that run, and `solved` now needs a small gap.")
        if earlier.status is Status.SOLVED and earlier.problem.has_cost:
            lines.append(_standing_of(earlier, stop))
    return "\n".join(lines)


def _standing_of(earlier: Result, stop: Stop) -> str:
    """Whether the earlier control would be called `solved` today."""
    found = Verifier(earlier.problem, stop).examine(earlier.control)
    if not found.is_admissible:
        return "The earlier control is not `solved` by today's check: it misses the constraints."
    verdict = "is still" if found.is_solution else "is not"
    return f"The earlier control {verdict} `solved` by today's check, with stop.gap={stop.gap:g}. {gap_in_words(found)}"
