"""How time and memory grow with the rows of a table: `python benchmarks/measured_data.py`.

A battery trades on generated hourly prices. Ten times the rows should cost at most 12 times the time and the memory,
which is the peak of a run's allocations. A whole process should stay under 1 GB for a year. Exits with 1 otherwise.
"""

import argparse
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from timing import Clock, add_clock_option, medians_in_turn, print_header, print_row

import workbench

GROWTH_ALLOWANCE = 1.2  # times the growth of the rows
YEAR, MOST_MEGABYTES = 8760, 1000
BATTERY = """
horizon: {rows}
measured: {{price: {{file: prices_{rows}.csv, between: steps}}}}
dynamics: {{E: 0.9*charge - discharge - 1e-4*E}}
controls: {{charge: [0, 50], discharge: [0, 40]}}
start: {{E: 0}}
cost: {{running: price(t)*(charge - discharge)}}
constraints: [0 <= E <= 300]
"""
# Not getrusage, whose peak a child inherits from its parent.
WHOLE_PROCESS = "import sys, workbench; workbench.solve(sys.argv[1]); print(open('/proc/self/status').read())"


def solve(path: Path) -> workbench.Result:
    result = workbench.solve(workbench.load_problem(path))
    if result.status == "interrupted":  # the workbench takes Ctrl-C as the end of one run only
        raise KeyboardInterrupt
    return result


def allocated_megabytes(path: Path) -> float:
    tracemalloc.start()
    solve(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def process_megabytes(path: Path) -> float:
    """The peak resident memory of a new process that solves the problem. Linux only."""
    words = subprocess.check_output([sys.executable, "-c", WHOLE_PROCESS, path], text=True).split()
    return int(words[words.index("VmHWM:") + 1]) * 1024 / 1e6


def write_battery(folder: Path, rows: int) -> Path:
    """A longer file begins with the prices of a shorter one."""
    hours = np.arange(rows)
    prices = 70 + 20 * np.sin(np.pi * hours / 12) + 15 * np.sin(np.pi * hours / 6)
    prices += np.random.default_rng(0).normal(0, 8, rows)
    lines = (f"{hour},{price:.2f}\n" for hour, price in enumerate(prices))
    (folder / f"prices_{rows}.csv").write_text("hour,price\n" + "".join(lines))
    path = folder / f"battery_{rows}.yaml"
    path.write_text(BATTERY.format(rows=rows))
    return path


def growth(folder: Path, sizes: Sequence[int], repeats: int, clock: Clock) -> Iterator[bool]:
    paths = [write_battery(folder, rows) for rows in sizes]
    statuses = [solve(path).status for path in paths]
    seconds = medians_in_turn([partial(solve, path) for path in paths], repeats, clock)
    figures = np.column_stack([seconds, [allocated_megabytes(path) for path in paths]])
    print_header("Rows", "Status", "Seconds", "Ratio", "Allocated, MB", "Ratio", "Process, MB", "Met")
    for place, (rows, status) in enumerate(zip(sizes, statuses, strict=True)):
        before, megabytes = max(place - 1, 0), process_megabytes(paths[place])
        ratios = figures[place] / figures[before]
        is_met = status == "solved" and bool(ratios.max() <= GROWTH_ALLOWANCE * rows / sizes[before])
        is_met &= rows > YEAR or megabytes < MOST_MEGABYTES
        slower, larger = (f"{ratio:.1f}" if place else "" for ratio in ratios)
        cells = f"{figures[place, 0]:.3f}", slower, f"{figures[place, 1]:.1f}", larger, f"{megabytes:.0f}"
        print_row([rows, status, *cells, "yes" if is_met else "no"])
        yield is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[876, YEAR, 10 * YEAR])
    parser.add_argument("--repeats", type=int, default=3)
    add_clock_option(parser)
    arguments = parser.parse_args()
    if min([arguments.repeats, *arguments.rows]) < 1:
        parser.error("--repeats and --rows must be at least 1")
    with tempfile.TemporaryDirectory() as folder:
        met = list(growth(Path(folder), sorted(arguments.rows), arguments.repeats, arguments.clock))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
