"""A finished run."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.results.folder import save_result
from workbench.results.record import Record
from workbench.results.wording import choices_in_brief, modes_in_brief, sensitivities_in_brief

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_STATES_LISTED = 8


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """The control that a run found, and what the true system does under it.

    `cost`, `final_state` and the errors come from integration, and are NaN where that broke down.
    `gap` is by how much, at most, another admissible control can lower the cost: a bound if `gap_is_bound`, else an
    estimate near this control, and NaN where none was measured.
    `seconds` leaves out `compile_seconds` and includes `check_seconds`, the time spent on gaps.
    `config` holds the components and every setting.
    `modes` has a mapping for each surface of `sign`, `step`, `where` and `while`: its formula under "surface", and the
    intervals of time in which that is "below", "on" and "above" zero.
    """

    @cached_property
    def trace(self) -> pd.DataFrame:
        """One row an iteration, from row 0 for the starting point."""
        import pandas as pd

        return pd.DataFrame(list(self._trace), columns=list(self._trace_table().header))

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """The true system's states over time."""
        import pandas as pd

        return pd.DataFrame(dict(self._trajectory))

    def save(
        self, folder: str | os.PathLike[str], *, plots: bool = True, overwrite: bool = False, sensitivities: bool = True
    ) -> Path:
        """Write the run's folder, which `load_result` reads back, and return its path.

        The folder may hold other files. An earlier run in it, or any file that this one would replace,
        raises `InputError` unless `overwrite` is set. Without `sensitivities`, none are computed for the folder.
        """
        return save_result(self, folder, plots=plots, overwrite=overwrite, sensitivities=sensitivities)

    def plot(self, kind: str | None = None) -> Figure:
        """A matplotlib figure of "control", "states", "convergence" or "certificate"; by default an overview.

        A notebook shows it, and its `savefig` writes it as PDF, SVG or PNG. No window opens.
        """
        from workbench.results.plots import draw  # matplotlib is slow to import

        return draw(self, kind)

    def __repr__(self) -> str:
        return (
            f"Result({self.problem.name!r}, status='{self.status}', cost={self.cost:.9g}, "
            f"gap={self.gap:.2g}, gap_is_bound={self.gap_is_bound}, "
            f"endpoint_error={self.endpoint_error:.2g}, iterations={self.iterations})"
        )

    def _repr_html_(self) -> str:
        problem = self.problem
        ends = [f"{name} = {value:.7g}" for name, value in self.final_state.items()]
        facts = {
            "cost": problem.has_cost and f"{self.cost:.9g}",
            "gap": self._gap_text(),
            "horizon": not problem.horizon.is_point and f"{self.control.times[-1]:.9g}",
            **dict(choices_in_brief(problem, self.control)),
            "modes": "; ".join(text for _, text in modes_in_brief(self.modes)),
            "end-point error": f"{self.endpoint_error:.2g}",
            "path error": problem.path_constraints and f"{self.path_error:.2g}",
            "integral error": problem.integral_constraints and f"{self.integral_error:.2g}",
            "final state": ", ".join(ends[:_STATES_LISTED] + ["…"] * (len(ends) > _STATES_LISTED)),
            # Showing a result computes nothing.
            "sensitivity": problem.has_cost and self._sensitivities and sensitivities_in_brief(self._sensitivities),
            "stationarity": f"{self.stationarity:.2g}",
            "method": self.config.get("method"),
            "iterations": f"{self.iterations} in {self.seconds:.3g} s",
        }
        left = 'style="text-align: left"'
        rows = (f"<tr><th {left}>{k}</th><td {left}>{html.escape(str(v))}</td></tr>" for k, v in facts.items() if v)
        # The classes keep a notebook from typesetting what stands between dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(problem.name)}: {self.status}.</b> '
            f"{html.escape(self.message)}</p><table>{''.join(rows)}</table></div>"
        )
