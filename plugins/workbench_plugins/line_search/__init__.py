"""The built-in components of the kind `line_search`."""

from workbench.registry import Component

COMPONENTS: list[Component] = []
