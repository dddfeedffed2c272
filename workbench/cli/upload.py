"""`workbench upload`: log folders that were written while the store was down, or with tracking=none."""

from argparse import ArgumentParser

from workbench.cli.display import columns
from workbench.reading.text_files import home_expanded


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench upload",
        description="Log runs or sweeps to MLFLOW_TRACKING_URI, or to mlflow.db. What is there already is left alone.",
    )
    parser.add_argument("folders", nargs="+", metavar="FOLDER", help="the folder of a run or of a sweep")
    arguments = parser.parse_args(argv)

    from workbench.cli.sweep_report import addresses
    from workbench.experiments.sweeping import ledger
    from workbench.experiments.sweeping.sweep import upload_sweep
    from workbench.experiments.tracking.logbook import upload_run
    from workbench.experiments.tracking.store import masked

    for folder in map(home_expanded, arguments.folders):
        if (folder / ledger.FILE).is_file():
            logged = upload_sweep(folder)
            print(f"{folder} is the sweep {logged.parent} of {len(logged.children)} runs in {masked(logged.uri)}.")
            print(columns(addresses(logged), indent="  "))
        else:
            store, run_id = upload_run(folder)
            print(f"{folder} is the run {run_id} in {masked(store.uri)}.")
    return 0
