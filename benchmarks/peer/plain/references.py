"""Write a folder's expected.csv from IPOPT alone: `python -m benchmarks.peer.plain.references FOLDER`.

The cost is the lower of those from two guesses on 400 cells. That mesh is not exact, hence the wide tolerance.
Where IPOPT does not converge, as it often does not on kinks, the cost is NaN and any is accepted.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from benchmarks.peer.plain.choice import Choice
from benchmarks.peer.plain.transcription import Transcription
from workbench import load_problem

_CELLS, _SECONDS, _TOLERANCE = 400, 8.0, 1e-3


def least_cost(path: Path) -> float:
    """NaN if IPOPT converges from neither guess."""
    costs = []
    for guess in ("simulated", "straight"):
        with suppress(ValueError, RuntimeError):  # CasADi raises the second, as when a guess blows up.
            answer, _ = Transcription(load_problem(path), Choice(_CELLS, "linear", guess)).solve(_SECONDS)
            costs += [answer.cost] * answer.has_converged
    return min(costs, default=math.nan)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.peer.plain.references", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not (paths := sorted(folder.glob("*.yaml"))):
        parser.error(f"{folder} holds no problem files")
    with ProcessPoolExecutor() as pool:
        costs = zip(paths, pool.map(least_cost, paths), strict=True)
        rows = "".join(f"{path.stem},{cost:.9g},{_TOLERANCE},best known\n" for path, cost in costs)
    (folder / "expected.csv").write_text(f"problem,cost,tolerance,kind\n{rows}")


if __name__ == "__main__":
    main()
