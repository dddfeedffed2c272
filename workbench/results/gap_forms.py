"""The gap as a few words, and as a number that JSON and databases can hold."""

import math
import sys


def gap_kind(gap: float, is_bound: bool) -> str:
    """Empty where there is no number to qualify."""
    return ("bound" if is_bound else "estimate") if math.isfinite(gap) else ""


def gap_in_brief(gap: float, is_bound: bool) -> str:
    if not math.isfinite(gap):
        return "-" if math.isnan(gap) else "infinite"
    return f"{f'{gap:.1e}' if gap else 0} ({gap_kind(gap, is_bound)})"


def stored_gap(gap: float) -> float:
    """An infinite gap as the largest float. Left out, it would pass for one that was never measured."""
    return sys.float_info.max if gap == math.inf else gap


def restored_gap(stored: float) -> float:
    return math.inf if stored == sys.float_info.max else stored
