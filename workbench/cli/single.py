"""A run outside a sweep, as `run` and `repeat` carry it out and report it."""

from contextlib import ExitStack, suppress
from pathlib import Path

from workbench.cli import NOT_SOLVED, SOLVED
from workbench.cli.display import columns, descent_progress, figure, upload_hint
from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.experiments import signals
from workbench.experiments.execution import check_folder, execute, new_folder
from workbench.experiments.job import Output
from workbench.experiments.tracking.addresses import run_address, server_address
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.tracker import Tracker
from workbench.results.result import Result
from workbench.solving import Plan


def folder_for(plan: Plan, output: Output) -> Path:
    if output.resume:
        raise InputError("resume=true is for a sweep (-m). To go on from one run's control, set warm_start=FOLDER.")
    if output.repeats > 1:
        raise InputError(f"repeats={output.repeats} times the jobs of a sweep. Add -m.")
    folder = output.folder() or new_folder(plan.problem.name)
    check_folder(folder, plan.problem, output)
    return folder


def run_single(plan: Plan, provenance: Provenance, folder: Path, output: Output, uri: str) -> Result:
    """The verdict is shown at once, and the folder and the run in MLflow when they are whole."""

    def announce(result: Result) -> None:
        with suppress(OSError):  # A reader who has left must not cost the result.
            display.close()
            print(f"{result.problem.name}: {result.status}. {result.message}")
            print(columns(_figures(result), indent="  "), flush=True)

    with signals.catching(), ExitStack() as display:
        progress = display.enter_context(descent_progress(plan.problem.name))
        tracker = Tracker(uri, provenance) if output.tracked else None
        result, folder = execute(plan, provenance, folder, output, tracker, [progress], announce)
        places = [("folder", str(folder)), *([("MLflow", _whereabouts(tracker, folder))] if tracker else [])]
        width = max(len(name) for name, _ in _figures(result))
        print(columns([(name.ljust(width), text) for name, text in places], indent="  "))
    return result


def exit_status(result: Result) -> int:
    return SOLVED if result.status is Status.SOLVED else NOT_SOLVED


def _figures(result: Result) -> list[tuple[str, str]]:
    problem = result.problem
    rows = [
        ("cost", figure(result.cost, ".9g"), problem.has_cost),
        ("gap", result._gap_text(), True),
        ("final time", figure(result.control.times[-1], ".9g"), not problem.horizon.is_point),
        ("endpoint error", figure(result.endpoint_error, ".1e"), not all(end.is_free for end in problem.end)),
        ("path error", figure(result.path_error, ".1e"), problem.path_constraints),
        ("integral error", figure(result.integral_error, ".1e"), problem.integral_constraints),
        (
            "iterations",
            f"{result.iterations} of the direction {result.config['direction']['name']}, in {result.seconds:.2f} s",
            True,
        ),
    ]
    return [(name, text) for name, text, shown in rows if shown]


def _whereabouts(tracker: Tracker, folder: Path) -> str:
    if tracker.failure or not tracker.entry:
        return upload_hint(folder)
    uri, experiment_id, run_id = tracker.entry
    dashboard = server_address(uri)
    return run_address(dashboard, experiment_id, run_id) if dashboard else f"run {run_id} (see `workbench ui`)"
