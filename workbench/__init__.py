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
    from workbench.problem.model import Problem as Problem
    from workbench.problem.python.definition import define_problem as define_problem
    from workbench.problem.python.expression import Expression as Expression
    from workbench.problem.python.functions import acos as acos
    from workbench.problem.python.functions import asin as asin
    from workbench.problem.python.functions import atan as atan
    from workbench.problem.python.functions import atan2 as atan2
    from workbench.problem.python.functions import clip as clip
    from workbench.problem.python.functions import cos as cos
    from workbench.problem.python.functions import cosh as cosh
    from workbench.problem.python.functions import dot as dot
    from workbench.problem.python.functions import during as during
    from workbench.problem.python.functions import exp as exp
    from workbench.problem.python.functions import integral as integral
    from workbench.problem.python.functions import log as log
    from workbench.problem.python.functions import maximum as maximum
    from workbench.problem.python.functions import minimum as minimum
    from workbench.problem.python.functions import sign as sign
    from workbench.problem.python.functions import sin as sin
    from workbench.problem.python.functions import sinh as sinh
    from workbench.problem.python.functions import sqrt as sqrt
    from workbench.problem.python.functions import step as step
    from workbench.problem.python.functions import symbols as symbols
    from workbench.problem.python.functions import tan as tan
    from workbench.problem.python.functions import tanh as tanh
    from workbench.problem.python.functions import where as where
    from workbench.problem.python.measured import measured as measured
    from workbench.results.loading import load_result as load_result
    from workbench.results.result import Result as Result
    from workbench.solving import solve as solve

_HOMES = {
    "CollocatedDirection": "collocation.contracts",
    "Component": "components.hooks",
    "Components": "descent.components",
    "Control": "problem.control",
    "Direction": "nodal.contracts",
    "Expression": "problem.python.expression",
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
    "acos": "problem.python.functions",
    "asin": "problem.python.functions",
    "atan": "problem.python.functions",
    "atan2": "problem.python.functions",
    "check_component": "checking.examination",
    "clip": "problem.python.functions",
    "compare": "experiments.comparison.comparing",
    "cos": "problem.python.functions",
    "cosh": "problem.python.functions",
    "define_problem": "problem.python.definition",
    "dot": "problem.python.functions",
    "during": "problem.python.functions",
    "exp": "problem.python.functions",
    "hookimpl": "components.hooks",
    "integral": "problem.python.functions",
    "load_problem": "components.loading",
    "load_result": "results.loading",
    "log": "problem.python.functions",
    "log_result": "experiments.tracking.logbook",
    "maximum": "problem.python.functions",
    "measured": "problem.python.measured",
    "minimum": "problem.python.functions",
    "quasidifferential": "calculus.quasidifferential",
    "sign": "problem.python.functions",
    "sin": "problem.python.functions",
    "sinh": "problem.python.functions",
    "solve": "solving",
    "sqrt": "problem.python.functions",
    "step": "problem.python.functions",
    "symbols": "problem.python.functions",
    "tan": "problem.python.functions",
    "tanh": "problem.python.functions",
    "where": "problem.python.functions",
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
