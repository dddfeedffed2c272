"""All that a user of CasADi decides for a problem, and the file that keeps the best decisions."""

import json
from pathlib import Path
from typing import Literal, NamedTuple

BEST = Path(__file__).with_name("choices.json")

Treatment = Literal["fabs", "smooth", "split"]


class Choice(NamedTuple):
    cells: int = 1
    scheme: Literal["gauss", "rk4"] = "rk4"
    steps: int = 1  # Gauss points, or Runge-Kutta steps, in a cell
    controls: Literal["constant", "linear"] = "constant"  # on each cell; they may jump between cells
    control_kinks: Treatment = "fabs"  # those that read a control
    state_kinks: Treatment = "fabs"
    smoothing: float = 1e-3  # ε in sqrt(s² + ε²)
    penalty: float = 0.0  # the first weight on p·q; with none, a split is a plain epigraph
    guess: Literal["given", "ramp", "rollout"] = "given"
    solver: Literal["ipopt", "fatrop"] = "fatrop"
    tolerance: float = 1e-8
    barrier: float = 0.1  # the first one; 0 asks for IPOPT's adaptive rule
    derivatives: Literal["cellwise", "expanded", "mapped"] = "cellwise"

    def __str__(self) -> str:
        words = {
            "smooth": f"smoothed by {self.smoothing:g}",
            "split": f"split under a penalty of {self.penalty:g}" if self.penalty else "as epigraphs",
        }
        treatments = {"control": self.control_kinks, "state": self.state_kinks}
        kinks = [f"{kind} kinks {words[how]}" for kind, how in treatments.items() if how in words]
        scheme = f"Gauss {self.steps}" if self.scheme == "gauss" else f"RK4 × {self.steps}"
        mesh = f"{self.cells} {self.controls} cell{'s' * (self.cells > 1)}"
        return ", ".join([self.solver, mesh, scheme, *(kinks or ["as written"])])


def read_best() -> dict[str, Choice]:
    """By problem. One that is left out has no accepted choice."""
    return {name: Choice(**settings) for name, settings in json.loads(BEST.read_text()).items()}


def write_best(choices: dict[str, Choice]) -> None:
    lines = (f"  {json.dumps(name)}: {json.dumps(choices[name]._asdict())}" for name in sorted(choices))
    BEST.write_text("{\n" + ",\n".join(lines) + "\n}\n")
