"""The built-in components of the kind `penalty`."""

from workbench.components.hooks import Component
from workbench_plugins.penalty.adaptive import Adaptive
from workbench_plugins.penalty.fixed import Fixed
from workbench_plugins.penalty.multipliers import Multipliers
from workbench_plugins.penalty.schedule import Schedule
from workbench_plugins.penalty.steering import Steering

COMPONENTS = [
    Component("penalty", "fixed", Fixed),
    Component("penalty", "steering", Steering),
    Component("penalty", "multipliers", Multipliers),
    Component("penalty", "schedule", Schedule),
    Component("penalty", "adaptive", Adaptive),
]
