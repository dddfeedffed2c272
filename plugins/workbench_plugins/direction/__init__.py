"""The built-in components of the kind `direction`."""

from workbench import Component
from workbench_plugins.direction.dca import Dca
from workbench_plugins.direction.newton import Newton
from workbench_plugins.direction.pointwise import Pointwise

COMPONENTS = [
    Component("direction", "newton", Newton),
    Component("direction", "dca", Dca),
    Component("direction", "pointwise", Pointwise),
]
