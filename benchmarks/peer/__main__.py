"""From a problem file to an accepted control, beside CasADi: `python -m benchmarks.peer [PROBLEM | FOLDER ...]`.

A problem of the library meets a peer that is tuned for it with hindsight; by default, all of them do. A folder of
problem files with an expected.csv meets plain collocation with IPOPT, on the coarsest mesh that is accepted.
"""

import argparse
from pathlib import Path

from benchmarks.peer.comparison import compare_library
from benchmarks.peer.judge import expected_costs
from benchmarks.peer.plain.comparison import compare_folder
from benchmarks.problem_sets import add_only_option, chosen_entries
from benchmarks.timing import add_clock_option


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer", description=__doc__)
    parser.add_argument("sources", nargs="*", default=list(expected_costs()), metavar="PROBLEM | FOLDER")
    add_only_option(parser)
    add_clock_option(parser)
    parser.add_argument("--repeats", type=int, default=7, help="of each run in this process (default: %(default)s)")
    parser.add_argument("--processes", type=int, default=3, help="for the library, or 0 (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    names = [source for source in arguments.sources if source in expected_costs()]
    folders = [Path(source) for source in arguments.sources if source not in names]
    for folder in folders:
        if not folder.is_dir():
            parser.error(f"{folder} is neither a folder nor one of {', '.join(expected_costs())}")
    entries = chosen_entries(parser, folders, arguments.only)
    if names:
        compare_library(names, arguments.repeats, arguments.processes, arguments.clock)
    for folder in folders:
        if own := [entry for entry in entries if entry.path.parent == folder]:
            compare_folder(own, arguments.repeats, arguments.clock)


if __name__ == "__main__":
    main()
