"""Every built-in component, registered through the same entry point as anyone else's."""

from workbench.components.hooks import Component, hookimpl
from workbench_plugins import direction, interpolation, line_search, nearest_point, penalty, problems, programme_solver


@hookimpl
def workbench_components() -> list[Component]:
    kinds = (problems, direction, nearest_point, interpolation, line_search, penalty, programme_solver)
    return [component for kind in kinds for component in kind.COMPONENTS]
