"""The settings of a run that belong to no component. Each field is a Hydra option, such as `stop.max_seconds`."""

from dataclasses import dataclass, field

from workbench.errors import InputError


def require(holds: bool, setting: str, value: object, allowed: str) -> None:
    """Refuse a setting's value, naming the values that it may have."""
    if not holds:
        raise InputError(f"{setting} must be {allowed}, not {value!r}.")


@dataclass(frozen=True)
class Stop:
    """When a run ends."""

    max_iterations: int = 2000
    max_seconds: float = 600.0
    endpoint_error: float = 1e-6
    constraint_error: float = 1e-5  # along the path and on integrals
    stationarity: float = 1e-4

    def __post_init__(self) -> None:
        require(self.max_iterations >= 0, "stop.max_iterations", self.max_iterations, "0 or more")
        for name in ("max_seconds", "endpoint_error", "constraint_error", "stationarity"):
            require(getattr(self, name) > 0, f"stop.{name}", getattr(self, name), "positive")


@dataclass(frozen=True)
class Mesh:
    """The mesh starts uniform with `cells` and grows up to `max_cells`."""

    cells: int = 20
    max_cells: int = 4000

    def __post_init__(self) -> None:
        require(self.cells >= 1, "mesh.cells", self.cells, "1 or more")


@dataclass(frozen=True)
class Weights:
    """The starting weight of each penalty term; the penalty rule changes them."""

    dynamics: float = 1.0  # I1 in the paper
    endpoint: float = 1.0  # I2
    bounds: float = 1.0  # I3
    coupling: float = 1.0  # I4, which ties x to the integral of z
    path: float = 1.0
    integral: float = 1.0

    def __post_init__(self) -> None:
        for name, weight in vars(self).items():
            require(0 < weight < float("inf"), f"weights.{name}", weight, "positive and finite")


@dataclass(frozen=True)
class Settings:
    stop: Stop = field(default_factory=Stop)
    mesh: Mesh = field(default_factory=Mesh)
    weights: Weights = field(default_factory=Weights)
    seed: int = 0
    warm_start: str | None = None  # the folder of an earlier run
