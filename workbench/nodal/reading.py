"""What a point of the descent says in the problem's own units: its control, and how near stationary it is."""

import numpy as np

from workbench.calculus.wolfe import nearest_points
from workbench.descent.form import Certificate
from workbench.descent.settings import Stop
from workbench.nodal.functional import Evaluation
from workbench.nodal.site import NodalSite, Sight
from workbench.problem.control import Control

# A free horizon whose lower limit is 0 is still written as this share of the starting one.
_SHORTEST = 1e-9


def control_of(here: Evaluation) -> Control:
    model, grid = here.functional.model, here.functional.grid
    low, high = np.array(model.problem.bounds).reshape(-1, 2).T
    times, values = grid.rows(here.point[:, model.columns.controls] * model.scales.controls, low, high)
    unknowns, start = model.chosen.values(grid.total(here.point[:, model.columns.chosen]) / grid.span)
    return Control(model.problem.controls, times / grid.span * _horizon(here), values, unknowns, start)


def certificate_of(here: Evaluation, stop: Stop) -> tuple[float, Certificate]:
    """The paper's minimum condition, in L² and node by node. No component has a part in this measurement."""
    model, grid = here.functional.model, here.functional.grid
    site = NodalSite(here, Sight(band=stop.stationarity), nearest_points)
    directions, exhaustive = site.deviation
    costates = here.gradient[:, model.columns.rates] * (model.scales.cost / model.scales.states)
    times = grid.nodes / grid.span * _horizon(here)
    return site.stationarity, Certificate(times, np.linalg.norm(directions, axis=1), costates, exhaustive)


def _horizon(here: Evaluation) -> float:
    model, grid = here.functional.model, here.functional.grid
    stretch = float(np.prod(grid.total(here.point[:, model.columns.stretch]) / grid.span))
    return model.problem.horizon.nearest(max(stretch, _SHORTEST) * model.horizon)
