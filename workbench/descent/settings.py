"""The settings of a run that belong to no component. Each field is a Hydra option, such as `stop.max_seconds`."""

from dataclasses import dataclass, field

from workbench.errors import InputError

MAX_CELLS = 1_000_000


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
    functional: float | None = None  # the paper's stopping level: `steepest` goes on while the functional is above it
    cost_error: float = 2e-5  # relative; newton and dca ask for the gap once their own estimate is below it
    gap: float = 1e-4  # relative to the cost; no control with a larger one is `solved`

    def __post_init__(self) -> None:
        require(self.max_iterations >= 0, "stop.max_iterations", self.max_iterations, "0 or more")
        for name in ("max_seconds", "endpoint_error", "constraint_error", "stationarity", "cost_error", "gap"):
            require(getattr(self, name) > 0, f"stop.{name}", getattr(self, name), "positive")


@dataclass(frozen=True)
class Mesh:
    """The mesh starts uniform with `cells` and grows up to `max_cells`."""

    cells: int = 20
    max_cells: int = 4000

    def __post_init__(self) -> None:
        for name, cells in (("cells", self.cells), ("max_cells", self.max_cells)):
            require(1 <= cells <= MAX_CELLS, f"mesh.{name}", cells, f"between 1 and the limit of {MAX_CELLS:,}")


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
class Steepest:
    """The functional and the descent of the paper's method. The other methods read none of these."""

    start: str = "guess"  # or "rest": x stays at its start, and z and u are zero
    scaling: bool = True  # measure every quantity in its typical size
    residual: str = "abs"  # of z - f; or "squared", as in Section 8 of the paper
    band: float = 0.1  # the first ε: a kink is active within this distance
    landing: bool = True  # steps close the gaps to active kinks, which the paper takes as closed already
    longest_step: float = 1.0  # γ̄
    cost_change: float = 1e-4  # the mesh grows until doubling it changes the cost by less than this share

    def __post_init__(self) -> None:
        require(self.start in ("guess", "rest"), "steepest.start", self.start, "'guess' or 'rest'")
        require(self.residual in ("abs", "squared"), "steepest.residual", self.residual, "'abs' or 'squared'")
        require(self.cost_change >= 0, "steepest.cost_change", self.cost_change, "0 or more")
        for name in ("band", "longest_step"):
            value = getattr(self, name)
            require(0 < value < float("inf"), f"steepest.{name}", value, "positive and finite")


@dataclass(frozen=True)
class Settings:
    stop: Stop = field(default_factory=Stop)
    mesh: Mesh = field(default_factory=Mesh)
    weights: Weights = field(default_factory=Weights)
    steepest: Steepest = field(default_factory=Steepest)
    seed: int = 0
    warm_start: str | None = None  # the folder of an earlier run

    def __post_init__(self) -> None:
        require(self.seed >= 0, "seed", self.seed, "0 or more")
