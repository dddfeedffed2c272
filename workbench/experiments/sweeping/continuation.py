"""`continuation=true`: a job starts from this process's last solution of the same job with other parameters."""

from dataclasses import replace

from workbench.descent.status import Status
from workbench.experiments.job import Job
from workbench.experiments.sweeping.board import Board
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.result import Result
from workbench.results.warm_start import carried_over

_solutions: dict[tuple[Board, str], Result] = {}


def start_for(board: Board, job: Job, problem: Problem) -> Control | None:
    earlier = _solutions.get(_chain(board, job))
    return carried_over(earlier, problem, "The job before") if earlier else None


def remember(board: Board, job: Job, result: Result) -> None:
    if job.continuation and result.status is Status.SOLVED:
        _solutions[_chain(board, job)] = result


def _chain(board: Board, job: Job) -> tuple[Board, str]:
    return board, repr(replace(job, problem={**job.problem, "parameters": None}))
