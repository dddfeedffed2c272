"""What a plugin is: a module whose one pluggy hook offers components, each with the members of its kind."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from typing import Any

import pluggy

from workbench.errors import InputError, alternatives

_MEMBERS = {
    "problem": ("build",),
    "direction": ("propose",),
    "nearest_point": ("nearest",),
    "interpolation": ("control_shape", "nodes", "weights", "evaluate", "integral", "integral_transpose"),
    "line_search": ("search",),
    "penalty": ("update",),
    "programme_solver": ("solve",),
}
KINDS = tuple(_MEMBERS)

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,99}")
# On the command line these words are values.
_RESERVED = ("null", "true", "false", "inf", "nan")

hookimpl = pluggy.HookimplMarker("workbench")
_hookspec = pluggy.HookspecMarker("workbench")


@dataclass(frozen=True)
class Component:
    """A plugin's offer: `factory` is a frozen dataclass of settings with the methods of its `kind`.

    `summary` defaults to the first line of the factory's docstring. `defaults` replace those of its fields,
    so one class can be offered under several names. The registry fills in `package` and `version`.
    """

    kind: str
    name: str
    factory: type[Any]
    summary: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    package: str = ""
    version: str = ""


class _Hooks:
    @_hookspec
    def workbench_components(self) -> Iterable[Component]:  # type: ignore[empty-body]
        """The components that this plugin offers."""


def components_of(plugin: object) -> list[Component]:
    """What a plugin offers, checked. It has a manager to itself, so that its faults are its own."""
    manager = pluggy.PluginManager("workbench")
    manager.add_hookspecs(_Hooks)
    manager.register(plugin)
    if not manager.hook.workbench_components.get_hookimpls():
        raise InputError("It has no function `workbench_components` that is marked with @workbench.hookimpl.")
    manager.check_pending()
    (offered,) = manager.hook.workbench_components() or [None]
    components = list(offered) if isinstance(offered, Iterable) else None
    if components is None or not all(isinstance(component, Component) for component in components):
        raise InputError(f"Its hook must return a list of workbench.Component, not {offered!r:.200}.")
    names = []
    for component in components:
        _check(component)
        if (name := (component.kind, component.name)) in names:
            raise InputError(f"It offers the {component.kind} '{component.name}' twice.")
        names.append(name)
    return components


def require_kind(kind: object) -> None:
    if kind not in KINDS:
        raise InputError(f"There is no kind '{kind}'. {alternatives(str(kind), KINDS)}")


def require_name(name: object) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name.lower() in _RESERVED:
        raise InputError(
            f"{name!r} cannot name a component. Begin with a letter, go on with up to 99 ASCII letters, digits, "
            f"_ or -, and avoid {', '.join(_RESERVED)}."
        )


def require_members(kind: str, component: object) -> None:
    """Refuse a component, or a class of them, that lacks what its kind is called by."""
    if lacking := [member for member in _MEMBERS[kind] if getattr(component, member, None) is None]:
        named = component if isinstance(component, type) else type(component)
        protocol = "ProblemSource" if kind == "problem" else kind.title().replace("_", "")
        raise InputError(f"{named.__name__} is no {kind}: it lacks {', '.join(lacking)}. See workbench.{protocol}.")


def setting_names(factory: type[Any]) -> list[str]:
    return [setting.name for setting in fields(factory) if setting.init]


def _check(component: Component) -> None:
    require_kind(component.kind)
    require_name(component.name)
    factory, title = component.factory, f"The {component.kind} '{component.name}'"
    if not isinstance(factory, type) or not is_dataclass(factory):
        raise InputError(f"{title} must be a class marked with @dataclass(frozen=True), not {factory!r:.200}.")
    require_members(component.kind, factory)
    known = setting_names(factory)
    if "name" in known:
        raise InputError(f"{title} has a setting called 'name', which is the key that chooses it. Rename the setting.")
    if not isinstance(component.summary, str) or not isinstance(component.defaults, Mapping):
        raise InputError(f"{title} must have text as its summary and a mapping as its defaults.")
    for key in component.defaults.keys() - known:
        raise InputError(f"{title} has a default for '{key}', which is no setting. {alternatives(str(key), known)}")
    # Every command line hands the defaults of all components to Hydra, so what would trip it up must show now.
    for setting in fields(factory):
        default = setting.default if setting.default_factory is MISSING else setting.default_factory()
        if "${" in repr(default):
            raise InputError(f"{title} has '${{' in the default of '{setting.name}', which Hydra would interpolate.")
