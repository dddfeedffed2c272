"""From a problem file to an accepted control, beside CasADi: `python -m benchmarks.peer [SOURCE ...]`.

A problem of the library meets a peer that is tuned for it with hindsight; `library` means all of them. `rods` are
two heated rods of many states, which meet Radau collocation with IPOPT. A folder of problem files with an expected.csv
meets plain collocation with IPOPT on the coarsest mesh that is accepted, or else its scripts in --scripts.
"""

import argparse
import runpy
from pathlib import Path

from benchmarks.peer.comparison import compare_library
from benchmarks.peer.judge import expected_costs
from benchmarks.peer.plain.comparison import compare_folder
from benchmarks.peer.rods import compare_rods
from benchmarks.peer.scripts import compare_scripts
from benchmarks.problem_sets import add_only_option, chosen_entries
from benchmarks.timing import add_clock_option


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer", description=__doc__)
    parser.add_argument("sources", nargs="*", default=["library", "rods"], metavar="SOURCE")
    parser.add_argument(
        "--scripts", type=Path, help="a Python file with solve(name), and its names as the keys of MESH"
    )
    add_only_option(parser)
    add_clock_option(parser)
    parser.add_argument("--repeats", type=int, default=3, help="of each run in this process (default: %(default)s)")
    parser.add_argument("--processes", type=int, default=0, help="whole ones, for the library (default: none)")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    names = [name for name in expected_costs() if name in arguments.sources or "library" in arguments.sources]
    folders = [Path(source) for source in arguments.sources if source not in (*names, "library", "rods")]
    if arguments.scripts and not arguments.scripts.is_file():
        parser.error(f"there is no file {arguments.scripts}")
    scripts = runpy.run_path(str(arguments.scripts)) if arguments.scripts else {}
    for folder in folders:
        if not folder.is_dir():
            parser.error(f"{folder} is neither a folder nor one of library, rods, {', '.join(expected_costs())}")
    entries = chosen_entries(parser, folders, arguments.only)
    if names:
        compare_library(names, arguments.repeats, arguments.processes, arguments.clock)
    if "rods" in arguments.sources:
        compare_rods(arguments.repeats, arguments.clock)
    for folder in folders:
        own = [entry for entry in entries if entry.path.parent == folder]
        if own and all(entry.path.stem in scripts.get("MESH", ()) for entry in own):
            compare_scripts(own, scripts["solve"], arguments.repeats, arguments.clock)
        elif own:
            compare_folder(own, arguments.repeats, arguments.clock)


if __name__ == "__main__":
    main()
