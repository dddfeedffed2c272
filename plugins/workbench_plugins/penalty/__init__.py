"""The built-in components of the kind `penalty`."""

from workbench.registry import Component

COMPONENTS: list[Component] = []
