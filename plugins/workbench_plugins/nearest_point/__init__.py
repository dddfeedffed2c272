"""The built-in components of the kind `nearest_point`."""

from workbench.components.hooks import Component
from workbench_plugins.nearest_point.gilbert import Gilbert
from workbench_plugins.nearest_point.mdm import Mdm
from workbench_plugins.nearest_point.nnls import Nnls
from workbench_plugins.nearest_point.wolfe import Wolfe

COMPONENTS = [
    Component("nearest_point", "mdm", Mdm),
    Component("nearest_point", "wolfe", Wolfe),
    Component("nearest_point", "gilbert", Gilbert),
    Component("nearest_point", "nnls", Nnls),
]
