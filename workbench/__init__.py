"""Optimal control of nonsmooth systems by quasidifferential descent.

The names in `__all__` are the public interface; every module below this package is private.
They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench.banded.contracts import Programme as Programme
    from workbench.banded.contracts import ProgrammeSolution as ProgrammeSolution
    from workbench.banded.contracts import ProgrammeSolver as ProgrammeSolver
    from workbench.banded.contracts import SolverStart as SolverStart
    from workbench.banded.standard import StandardForm as StandardForm
    from workbench.calculus.polytopes import Polytopes as Polytopes
    from workbench.calculus.quasidifferential import Quasidifferential as Quasidifferential
    from workbench.calculus.quasidifferential import quasidifferential as quasidifferential
    from workbench.checking.examination import check_component as check_component
    from workbench.collocation.contracts import CollocatedDirection as CollocatedDirection
    from workbench.collocation.contracts import LastStep as LastStep
    from workbench.collocation.contracts import Model as Model
    from workbench.collocation.contracts import SiteGroup as SiteGroup
    from workbench.collocation.contracts import Step as Step
    from workbench.components.hooks import Component as Component
    from workbench.components.hooks import hookimpl as hookimpl
    from workbench.components.loading import load_problem as load_problem
    from workbench.descent.components import Components as Components
    from workbench.descent.components import LineSearch as LineSearch
    from workbench.descent.components import Penalty as Penalty
    from workbench.descent.components import ProblemSource as ProblemSource
    from workbench.descent.components import Ray as Ray
    from workbench.descent.components import Reweighting as Reweighting
    from workbench.descent.components import Violations as Violations
    from workbench.descent.status import Status as Status
    from workbench.errors import InputError as InputError
    from workbench.errors import InputWarning as InputWarning
    from workbench.experiments.comparison.comparing import compare as compare
    from workbench.experiments.tracking.logbook import log_result as log_result
    from workbench.nodal.contracts import Direction as Direction
    from workbench.nodal.contracts import Interpolation as Interpolation
    from workbench.nodal.contracts import NearestPoint as NearestPoint
    from workbench.nodal.contracts import Site as Site
    from workbench.problem.control import Control as Control
    from workbench.problem.definition import define_problem as define_problem
    from workbench.problem.expression import Expression as Expression
    from workbench.problem.functions import acos as acos
    from workbench.problem.functions import asin as asin
    from workbench.problem.functions import atan as atan
    from workbench.problem.functions import clip as clip
    from workbench.problem.functions import cos as cos
    from workbench.problem.functions import cosh as cosh
    from workbench.problem.functions import dot as dot
    from workbench.problem.functions import exp as exp
    from workbench.problem.functions import integral as integral
    from workbench.problem.functions import log as log
    from workbench.problem.functions import maximum as maximum
    from workbench.problem.functions import minimum as minimum
    from workbench.problem.functions import sin as sin
    from workbench.problem.functions import sinh as sinh
    from workbench.problem.functions import sqrt as sqrt
    from workbench.problem.functions import symbols as symbols
    from workbench.problem.functions import tan as tan
    from workbench.problem.functions import tanh as tanh
    from workbench.problem.measured.python import measured as measured
    from workbench.problem.model import Problem as Problem
    from workbench.results.loading import load_result as load_result
    from workbench.results.result import Result as Result
    from workbench.solving import solve as solve

_HOMES = {
    "CollocatedDirection": "collocation.contracts",
    "Component": "components.hooks",
    "Components": "descent.components",
    "Control": "problem.control",
    "Direction": "nodal.contracts",
    "Expression": "problem.expression",
    "InputError": "errors",
    "InputWarning": "errors",
    "Interpolation": "nodal.contracts",
    "LastStep": "collocation.contracts",
    "LineSearch": "descent.components",
    "Model": "collocation.contracts",
    "NearestPoint": "nodal.contracts",
    "Penalty": "descent.components",
    "Polytopes": "calculus.polytopes",
    "Problem": "problem.model",
    "ProblemSource": "descent.components",
    "Programme": "banded.contracts",
    "ProgrammeSolution": "banded.contracts",
    "ProgrammeSolver": "banded.contracts",
    "Quasidifferential": "calculus.quasidifferential",
    "Ray": "descent.components",
    "Result": "results.result",
    "Reweighting": "descent.components",
    "Site": "nodal.contracts",
    "SiteGroup": "collocation.contracts",
    "SolverStart": "banded.contracts",
    "StandardForm": "banded.standard",
    "Status": "descent.status",
    "Step": "collocation.contracts",
    "Violations": "descent.components",
    "acos": "problem.functions",
    "asin": "problem.functions",
    "atan": "problem.functions",
    "check_component": "checking.examination",
    "clip": "problem.functions",
    "compare": "experiments.comparison.comparing",
    "cos": "problem.functions",
    "cosh": "problem.functions",
    "define_problem": "problem.definition",
    "dot": "problem.functions",
    "exp": "problem.functions",
    "hookimpl": "components.hooks",
    "integral": "problem.functions",
    "load_problem": "components.loading",
    "load_result": "results.loading",
    "log": "problem.functions",
    "log_result": "experiments.tracking.logbook",
    "maximum": "problem.functions",
    "measured": "problem.measured.python",
    "minimum": "problem.functions",
    "quasidifferential": "calculus.quasidifferential",
    "sin": "problem.functions",
    "sinh": "problem.functions",
    "solve": "solving",
    "sqrt": "problem.functions",
    "symbols": "problem.functions",
    "tan": "problem.functions",
    "tanh": "problem.functions",
}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'workbench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"workbench.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
