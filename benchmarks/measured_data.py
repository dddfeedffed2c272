"""Problems with measured data, beside their peers and as their rows grow.

python benchmarks/measured_data.py [FOLDER --peers PATH/data_peers.py]

FOLDER holds problem files and an `expected.csv` with the columns problem, cost and tolerance. The peers' file has a
function `solve(name)` that reads, builds and solves one of them. Ours is `load_problem` and `solve` with default
settings, after a warm-up, and should take at most ten times the peer's time or 1 s, whichever is more.

Growth needs no folder: a battery trades on generated hourly prices. Ten times the rows should cost at most 12 times the
time and the memory, which is the peak of a run's allocations. A whole process should stay under 1 GB for a year.
Exits with 1 if any of this is missed.
"""

import argparse
import csv
import runpy
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from timing import Clock, add_clock_option, medians_in_turn, print_header, print_row

import workbench

PEER_FACTOR, LEAST_SECONDS = 10, 1.0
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


def yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


def beside_peers(
    folder: Path, entries: Sequence[dict[str, str]], peer: Callable[[str], object], repeats: int, clock: Clock
) -> Iterator[bool]:
    print_header("Problem", "Status", "Cost error", "Ours, s", "Peer, s", "Ratio", "Allowed, s", "Process, MB", "Met")
    for entry in entries:
        name, expected = entry["problem"], float(entry["cost"])
        path = folder / f"{name}.yaml"
        result = solve(path)
        peer(name)
        ours, theirs = medians_in_turn([partial(solve, path), partial(peer, name)], repeats, clock)
        error, megabytes = (result.cost - expected) / (abs(expected) or 1), process_megabytes(path)
        allowed = max(PEER_FACTOR * theirs, LEAST_SECONDS)
        is_right = result.status == "solved" and error <= float(entry["tolerance"])
        is_met = is_right and ours <= allowed and megabytes < MOST_MEGABYTES
        times = f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.1f}", f"{allowed:.2f}"
        print_row([name, result.status, f"{error:+.1e}", *times, f"{megabytes:.0f}", yes_or_no(is_met)])
        yield is_met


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
        print_row([rows, status, *cells, yes_or_no(is_met)])
        yield is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--peers", type=Path, help="the peers' Python file")
    parser.add_argument("--only", type=lambda text: set(text.split(",")), help="names of problems, such as a,b")
    parser.add_argument("--rows", type=int, nargs="*", default=[876, YEAR, 10 * YEAR], help="none skips the growth")
    parser.add_argument("--repeats", type=int, default=3)
    add_clock_option(parser)
    arguments, met = parser.parse_args(), []
    if min([arguments.repeats, *arguments.rows]) < 1:
        parser.error("--repeats and --rows must be at least 1")
    if arguments.folder or arguments.peers or arguments.only:
        if not (arguments.folder and arguments.peers):
            parser.error("give both the folder of problems and, with --peers, the peers' file")
        try:
            entries = list(csv.DictReader((arguments.folder / "expected.csv").read_text("utf-8").splitlines()))
            peer = runpy.run_path(str(arguments.peers))["solve"]
        except (OSError, ImportError) as error:
            parser.error(str(error))
        if unknown := (arguments.only or set()) - {entry["problem"] for entry in entries}:
            parser.error(f"no such problem: {', '.join(sorted(unknown))}")
        chosen = [entry for entry in entries if not arguments.only or entry["problem"] in arguments.only]
        met += beside_peers(arguments.folder, chosen, peer, arguments.repeats, arguments.clock)
        print()
    if arguments.rows:
        with tempfile.TemporaryDirectory() as folder:
            met += growth(Path(folder), sorted(arguments.rows), arguments.repeats, arguments.clock)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
