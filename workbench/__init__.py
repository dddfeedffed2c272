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
    from workbench.loading import load_problem as load_problem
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
    "InputError": "errors",
    "Problem": "problem.model",
    "Ray": "descent.components",
    "Result": "results.result",
    "Status": "descent.status",
    "hookimpl": "registry",
    "load_problem": "loading",
    "load_result": "results.folder",
    "solve": "solving",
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
