"""A run's work in counts, which unlike its time are the same whenever it is repeated."""

import threading

# Values of the functional, nearest points of polytopes, and quadratic programmes solved.
COUNTS = ("evaluations", "nearest_points", "programmes")


class Work:
    """`counts` holds the kinds of work that one form does. Threads may add to them."""

    def __init__(self, *kinds: str) -> None:
        self.counts = dict.fromkeys(kinds, 0)
        self._adding = threading.Lock()

    def add(self, kind: str, amount: int = 1) -> None:
        with self._adding:
            self.counts[kind] += amount
