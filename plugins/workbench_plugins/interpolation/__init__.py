"""The built-in components of the kind `interpolation`."""

from workbench.components.hooks import Component
from workbench_plugins.interpolation.constant import Constant
from workbench_plugins.interpolation.gauss import Gauss
from workbench_plugins.interpolation.linear import Linear

COMPONENTS = [
    Component("interpolation", "linear", Linear),
    Component("interpolation", "constant", Constant),
    Component("interpolation", "gauss", Gauss),
]
