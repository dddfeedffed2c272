"""The built-in components of the kind `programme_solver`."""

from workbench import Component
from workbench_plugins.programme_solver.piqp import Piqp
from workbench_plugins.programme_solver.riccati import Riccati

COMPONENTS = [Component("programme_solver", "riccati", Riccati), Component("programme_solver", "piqp", Piqp)]
