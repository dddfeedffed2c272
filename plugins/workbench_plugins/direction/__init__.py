"""The built-in components of the kind `direction`."""

from workbench.registry import Component

COMPONENTS: list[Component] = []
