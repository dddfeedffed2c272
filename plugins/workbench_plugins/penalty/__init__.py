"""The built-in components of the kind `penalty`."""

from workbench.registry import Component
from workbench_plugins.penalty.fixed import Fixed

COMPONENTS = [
    Component("penalty", "fixed", Fixed),
]
