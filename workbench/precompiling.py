"""Compile the kernels that a first run needs late; see `compiled.ahead`."""

import gc

import numpy as np

from workbench.banded.contracts import Programme, SolverStart
from workbench.banded.staged import solve_staged
from workbench.collocation.mesh.events import new_switches
from workbench.collocation.mesh.staging import Staging
from workbench.collocation.model.restoring import restored
from workbench.collocation.model.tabulate import control_of
from workbench.collocation.model.transcription import Transcription
from workbench.collocation.search.opening import starting_points
from workbench.collocation.step.certificate import pointwise_residual
from workbench.collocation.step.method import Method
from workbench.components.configuration import configure
from workbench.components.loading import load_problem
from workbench.descent.settings import Mesh, Settings
from workbench.problem.control import Control
from workbench.simulation.simulate import simulate
from workbench.verification.costates import responses


def precompile() -> None:
    one, flags = np.ones(1), np.ones(1, bool)
    maps, limits = np.ones((1, 1, 2)), np.zeros((1, 2, 4))
    programme = Programme(maps, maps, maps, limits, flags[None], one, one, flags, flags)
    pointwise_residual(programme, solve_staged(programme, SolverStart(1.0, np.zeros((1, 2)), 1.0, 1.0)))
    problem = load_problem("min_fuel")
    simulate(problem, Control(problem.controls, np.array([0.0, 1.0]), np.zeros((2, len(problem.controls)))))
    responses(one, np.ones((1, 4, 1, 1)))
    # By now the run has saved the kernels that these need.
    transcription = Transcription(problem, "linear", Mesh.max_cells)
    point, joints = next(starting_points(transcription, Settings(), None))
    stage = Staging(transcription, Method.of(configure(None, None, {}).components)).first(point, joints, None)
    new_switches(stage.functional, point, np.zeros((len(point.controls), transcription.controls)))
    control_of(stage.functional, point)
    restored(stage.functional, point, point)


if __name__ == "__main__":
    gc.disable()  # Searching what the compiler makes for garbage would be a sixth of the time.
    precompile()
