"""Optimal control of nonsmooth systems by quasidifferential descent.

The names in `__all__` are the public interface; every module below this package is private.
They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench.descent.components import Ray as Ray
    from workbench.descent.status import Status as Status
    from workbench.errors import InputError as InputError
    from workbench.experiments.comparison.comparing import compare as compare
    from workbench.experiments.logbook import log_result as log_result
    from workbench.loading import load_problem as load_problem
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
    from workbench.problem.functions import measured as measured
    from workbench.problem.functions import minimum as minimum
    from workbench.problem.functions import sin as sin
    from workbench.problem.functions import sinh as sinh
    from workbench.problem.functions import sqrt as sqrt
    from workbench.problem.functions import symbols as symbols
    from workbench.problem.functions import tan as tan
    from workbench.problem.functions import tanh as tanh
    from workbench.problem.model import Problem as Problem
    from workbench.registry import Component as Component
    from workbench.registry import hookimpl as hookimpl
    from workbench.results.folder import load_result as load_result
    from workbench.results.result import Result as Result
    from workbench.simulation.control import Control as Control
    from workbench.solving import solve as solve

_HOMES = {
    "Component": "registry",
    "Control": "simulation.control",
    "Expression": "problem.expression",
    "InputError": "errors",
    "Problem": "problem.model",
    "Ray": "descent.components",
    "Result": "results.result",
    "Status": "descent.status",
    "acos": "problem.functions",
    "asin": "problem.functions",
    "atan": "problem.functions",
    "clip": "problem.functions",
    "cos": "problem.functions",
    "cosh": "problem.functions",
    "define_problem": "problem.definition",
    "dot": "problem.functions",
    "exp": "problem.functions",
    "compare": "experiments.comparison.comparing",
    "hookimpl": "registry",
    "integral": "problem.functions",
    "load_problem": "loading",
    "load_result": "results.folder",
    "log": "problem.functions",
    "maximum": "problem.functions",
    "measured": "problem.functions",
    "minimum": "problem.functions",
    "sin": "problem.functions",
    "sinh": "problem.functions",
    "log_result": "experiments.logbook",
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
