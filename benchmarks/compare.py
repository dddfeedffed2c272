"""`workbench compare` on 1,000 runs, beside MLflow's own search for them: `python benchmarks/compare.py [FOLDER]`.

The sweep has 25 problems and 40 solvers, so the report draws as many plots as it ever does. Its runs are copies of
25 real ones under other seeds. Logging them takes a few minutes; a FOLDER keeps the store for the next time.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import workbench
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.environment import ENVIRONMENT
from workbench.experiments.tracking.logbook import Entry, log_folder
from workbench.experiments.tracking.provenance import Provenance, describe
from workbench.experiments.tracking.store import open_store

PROBLEMS, SOLVERS, REPEATS = 25, 40, 3
SEARCH = "import mlflow; assert len(mlflow.search_runs(experiment_names=['workbench'])) > 1000"


def log_sweep() -> None:
    store = open_store()
    parent = Entry.create(store, Provenance("benchmark", {}, {schema.KIND: schema.SWEEP})).run_id
    for number in range(PROBLEMS):
        result = workbench.solve(workbench.load_problem("train", {"P": 1e-5 * (1 + number)}))
        for seed in range(SOLVERS):
            copy = replace(result, config={**result.config, "seed": seed})
            with tempfile.TemporaryDirectory() as folder:
                log_folder(store, copy.save(folder, plots=False), describe(copy.problem, copy.config), parent)


def timed(*arguments: str) -> tuple[float, float]:
    """The wall-clock and the CPU seconds of a whole process."""

    def clocks() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before = clocks()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = clocks()
    return after[0] - before[0], after[1] - before[1]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.environ.update(ENVIRONMENT, MLFLOW_TRACKING_URI="sqlite:///mlflow.db")
    if not Path("mlflow.db").exists():
        log_sweep()
    rounds = [(*timed("-m", "workbench", "compare"), *timed("-c", SEARCH)) for _ in range(REPEATS)]
    ours, our_cpu, search, search_cpu = map(statistics.median, zip(*rounds, strict=True))
    print(f"{PROBLEMS * SOLVERS} runs, whole processes, median of {REPEATS}")
    print(f"workbench compare   {ours:5.1f} s  ({our_cpu:.1f} s of CPU)")
    print(f"mlflow.search_runs  {search:5.1f} s  ({search_cpu:.1f} s of CPU)")
    print(f"ratio               {ours / search:5.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
