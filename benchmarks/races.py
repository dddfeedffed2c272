"""Whether `compare` claims speed only on evidence: `python benchmarks/races.py [once] [repeated] [wasteful]`.

Each race is a sweep of `newton` and one rival on six problems, logged to a new store and read with `compare`.

once      against its twin, with one timing a job
repeated  against its twin, with repeats=5
wasteful  against a direction that solves every programme twice, with repeats=5
"""

import argparse
import io
import os
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd
from timing import print_header, print_row

import workbench
from workbench.cli import main

PROBLEMS = "min_fuel,bryson_denham,min_time,train,dry_friction,one_sided_spring"
PLUGIN = Path(__file__).absolute().with_name("rival_directions.py")
KINDS = {"once": ("twin", 1), "repeated": ("twin", 5), "wasteful": ("wasteful", 5)}


def race(rival: str, repeats: int) -> pd.DataFrame:
    """The rival's rows."""
    sweep = [f"problem={PROBLEMS}", f"direction=newton,{rival}", f"plugins={PLUGIN}", f"repeats={repeats}"]
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        if main(["run", "-m", *sweep, "plots=false"]):
            raise SystemExit(errors.getvalue())
    table = workbench.compare()
    return table[table.solver == f"direction={rival}"]


def measure(kind: str, races: int) -> None:
    rival, repeats = KINDS[kind]
    tables = [race(rival, repeats) for _ in range(races)]
    rows = pd.concat(tables)
    claims = [f"{(rows.outcome == outcome).sum()} of {len(rows)}" for outcome in ("better", "worse")]
    worse = [(table.outcome == "worse").sum() for table in tables]
    ratios = "{:.2f}, {:.2f}, {:.2f}".format(*rows.time_ratio.quantile([0, 0.5, 1]))
    print_row([rival, repeats, races, *claims, f"{min(worse)} to {max(worse)}", ratios])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help="by default all")
    parser.add_argument("--races", type=int, default=20)
    options = parser.parse_args()
    if unknown := set(options.kinds) - KINDS.keys():
        parser.error(f"there is no race {min(unknown)}; choose from {', '.join(KINDS)}")
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    print_header("Rival", "repeats", "Races", "Better", "Worse", "Worse in a race", "Time ratio: least, median, most")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for kind in options.kinds or KINDS:
            measure(kind, options.races)
