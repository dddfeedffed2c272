"""The built-in components of the kind `nearest_point`."""

from workbench.registry import Component

COMPONENTS: list[Component] = []
