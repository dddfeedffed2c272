"""Driving the command line from tests, in this process or in another."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import open_store

PROBLEM = """\
description: Move a mass on the least fuel.
horizon: 3
parameters: {reach: 1, θ: 1}
dynamics: {x: v, v: θ*u}
controls: {u: [-1, 1]}
start: {x: 0, v: 0}
end: {x: reach, v: 0}
cost: {running: abs(u)}
"""
TROUBLESOME = [f"plugins={Path(__file__).with_name('troublesome.py')}", "line_search=troublesome"]
BARE = ["tracking=none", "plots=false"]


def summary(folder):
    return json.loads(Path(folder, "result.json").read_text())


def logged(kind=schema.RUN, uri=None):
    store = open_store(uri)
    return store.client.search_runs([store.experiment_id], f"tags.`{schema.KIND}` = '{kind}'")


def runs_with_files():
    """How many runs have their trace where the store says that it is, as `compare` and the dashboard ask it."""
    store = open_store(create=False)
    places = (urlparse(run.info.artifact_uri).path for run in store.client.search_runs([store.experiment_id]))
    return sum(Path(url2pathname(place), "trace.csv").is_file() for place in places)


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def waiting(count=1):
    """Wait until this many processes are held up in the troublesome line search."""
    eventually(lambda: len(list(Path().glob("waiting-*"))) >= count)


@contextmanager
def started(*command, **options):
    """A process in a group of its own, of which nothing outlives the block."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def spawned(*arguments, **options):
    return started(sys.executable, "-m", "workbench", *arguments, **options)


def survivors(process):
    """The commands that still run in the group of `process`."""
    listing = subprocess.run(["ps", "-Ao", "pgid=,stat=,args="], capture_output=True, text=True, check=True).stdout
    rows = [line.split(maxsplit=2) for line in listing.splitlines()]
    return [row[2] for row in rows if row[0] == str(process.pid) and not row[1].startswith("Z")]
