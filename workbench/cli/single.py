"""A run outside a sweep, as `run` and `repeat` carry it out and report it."""

from contextlib import ExitStack, suppress
from pathlib import Path

from workbench.cli import NOT_SOLVED, SOLVED
from workbench.cli.display import columns, descent_progress, figure, upload_hint
from workbench.compiled.ahead import compile_ahead_when_needed
from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.experiments import signals
from workbench.experiments.execution import check_folder, execute, new_folder
from workbench.experiments.job import Output
from workbench.experiments.tracking.addresses import run_address, server_address
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.tracker import Tracker
from workbench.results.result import Result
from workbench.results.wording import choices_in_brief, modes_in_brief, sensitivities_in_brief
from workbench.solving import Plan

_TITLE_WIDTH = len("endpoint error")  # the longest, so that lines which are printed apart stand in one table


def folder_for(plan: Plan, output: Output) -> Path:
    if output.resume:
        raise InputError("resume=true is for a sweep (-m). To go on from one run's control, set warm_start=FOLDER.")
    if output.repeats > 1:
        raise InputError(f"repeats={output.repeats} times the jobs of a sweep. Add -m.")
    folder = output.folder() or new_folder(plan.problem.name)
    check_folder(folder, plan.problem, output)
    return folder


def run_single(plan: Plan, provenance: Provenance, folder: Path, output: Output, uri: str) -> Result:
    """The verdict is shown at once, and the sensitivities, the folder and the run in MLflow when they are whole."""

    def announce(result: Result) -> None:
        with suppress(OSError):  # A reader who has left must not cost the result.
            display.close()
            print(f"{result.problem.name}: {result.status}. {result.message}")
            print(_aligned(_figures(result)), flush=True)

    compile_ahead_when_needed()
    with signals.catching(), ExitStack() as display:
        progress = display.enter_context(descent_progress(plan.problem.name))
        tracker = Tracker(uri, provenance) if output.tracked else None
        result, folder = execute(plan, provenance, folder, output, tracker, [progress], announce)
        places = [("folder", str(folder)), *([("MLflow", _whereabouts(tracker, folder))] if tracker else [])]
        if (
            result.problem.has_cost
            and result._sensitivities
            and (text := sensitivities_in_brief(result._sensitivities))
        ):
            places.insert(0, ("sensitivity", text))
        print(_aligned(places))
    return result


def exit_status(result: Result) -> int:
    return SOLVED if result.status is Status.SOLVED else NOT_SOLVED


def _aligned(rows: list[tuple[str, str]]) -> str:
    return columns([(name.ljust(_TITLE_WIDTH), text) for name, text in rows], indent="  ")


def _figures(result: Result) -> list[tuple[str, str]]:
    problem = result.problem
    has_targets = problem.point_constraints or not all(end.is_free for end in problem.end)
    rows = [
        ("cost", figure(result.cost, ".9g"), problem.has_cost),
        ("gap", result._gap_text(), True),
        ("final time", figure(result.control.times[-1], ".9g"), not problem.horizon.is_point),
        *((*row, True) for row in (*choices_in_brief(problem, result.control), *modes_in_brief(result.modes))),
        ("endpoint error", figure(result.endpoint_error, ".1e"), has_targets),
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
