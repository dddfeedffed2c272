"""What the experiment layer costs: `python benchmarks/tracking.py [overhead] [sweep] [signals] [outage]`.

overhead  a run of about 20 s with and without MLflow, in turn in one process, so that imports count for neither
sweep     100 small jobs as one process with a new store, beside the same solves in a Python loop
signals   from SIGTERM to the end of the process, in the middle of a tracked run and of a parallel sweep
outage    how much longer a run takes when the tracking server refuses connections, or takes them and stays silent
"""

import io
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, redirect_stdout
from pathlib import Path

import workbench
from workbench.cli import main

RUN_SECONDS, JOBS, REPEATS = 20, 100, 3
# The paper's method does not finish this problem, so the run lasts as long as it is allowed to.
LONG = ["run", "problem=free_flying_robot", "method=steepest", "stop.max_iterations=1e9"]
COMMAND = [sys.executable, "-m", "workbench"]


def seconds_in_process(*arguments: str) -> float:
    began = time.perf_counter()
    with redirect_stdout(io.StringIO()):
        main([*LONG, "plots=false", "out=last", "overwrite=true", *arguments])
    return time.perf_counter() - began


def seconds_of_process(*arguments: str, **environment: str) -> float:
    began = time.perf_counter()
    subprocess.run([*COMMAND, *arguments], env=os.environ | environment, capture_output=True, check=True)
    return time.perf_counter() - began


def overhead() -> None:
    seconds_in_process("stop.max_iterations=10")
    seconds_in_process(f"stop.max_seconds={RUN_SECONDS}", "tracking=none")
    iterations = json.loads(Path("last/result.json").read_text())["iterations"]
    times = [
        [seconds_in_process(f"stop.max_iterations={iterations}", f"tracking={kind}") for kind in ("none", "mlflow")]
        for _ in range(REPEATS)
    ]
    # Runs differ by more than tracking costs, and only ever by being slowed down, so the quickest ones are compared.
    bare, tracked = (sorted(seconds) for seconds in zip(*times, strict=True))
    print(f"{iterations} iterations take {bare[0]:.2f} to {bare[-1]:.2f} s")
    print(f"tracked, {tracked[0]:.2f} to {tracked[-1]:.2f} s: {tracked[0] / bare[0] - 1:+.1%}")


def sweep() -> None:
    workbench.solve("min_fuel")
    began = time.perf_counter()
    for seed in range(JOBS):
        workbench.solve("min_fuel", seed=seed)
    print(f"{JOBS} solves in a loop: {(time.perf_counter() - began) / JOBS:.3f} s a job")
    for options in ([], ["plots=false"], ["hydra/launcher=joblib"]):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            seconds = seconds_of_process("run", "-m", "problem=min_fuel", f"seed=range({JOBS})", *options)
        print(f"{JOBS} jobs, {' '.join(options) or 'as by default'}: {seconds / JOBS:.3f} s a job")


def signals() -> None:
    seconds_of_process("run", "problem=min_fuel", "plots=false")
    for name, options in {"run": [], "parallel sweep": ["-m", "seed=range(8)", "hydra/launcher=joblib"]}.items():
        waits = []
        for _ in range(REPEATS):
            with subprocess.Popen([*COMMAND, *LONG, *options], stdout=subprocess.PIPE, text=True) as process:
                time.sleep(15)
                began = time.perf_counter()
                process.terminate()
                assert "interrupted" in process.communicate()[0]
                waits.append(time.perf_counter() - began)
        print(f"a {name} ends {max(waits):.2f} s after SIGTERM, at worst of {REPEATS}")


def outage() -> None:
    run = ["run", "problem=min_fuel", "plots=false"]
    usual = min(seconds_of_process(*run) for _ in range(2))
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{server.getsockname()[1]}"
        refused = seconds_of_process(*run, MLFLOW_TRACKING_URI=uri)
        server.listen()
        silent = seconds_of_process(*run, MLFLOW_TRACKING_URI=uri)
    print(f"a run takes {usual:.1f} s; {refused:.1f} s if the server refuses, and {silent:.1f} s if it is silent")


if __name__ == "__main__":
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    parts = {part.__name__: part for part in (overhead, sweep, signals, outage)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            parts[name]()
