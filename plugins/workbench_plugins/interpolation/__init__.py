"""The built-in components of the kind `interpolation`."""

from workbench.registry import Component

COMPONENTS: list[Component] = []
