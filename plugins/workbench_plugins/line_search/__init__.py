"""The built-in components of the kind `line_search`."""

from workbench.components.hooks import Component
from workbench_plugins.line_search.armijo import Armijo
from workbench_plugins.line_search.brent import Brent
from workbench_plugins.line_search.golden import Golden

COMPONENTS = [
    Component("line_search", "brent", Brent),
    Component("line_search", "golden", Golden),
    Component("line_search", "armijo", Armijo),
]
