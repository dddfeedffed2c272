"""What the commands show while they work, and when they are done. Progress appears on a terminal only."""

import math
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_REFRESHES_A_SECOND = 4  # Drawing holds the GIL, and so slows the descent.


def columns(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Aligned text in which nothing is cut or wrapped, so that grep finds a row."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def figure(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else "0" if value == 0 else format(value, form)


def upload_hint(folder: Path) -> str:
    return f"not logged; to log it later, run: workbench upload {shlex.quote(str(folder))}"


@contextmanager
def descent_progress(title: str) -> Iterator[Callable[[Mapping[str, float]], None]]:
    """An observer that shows the latest row of the trace."""
    latest: dict[str, float] = {}
    if not sys.stderr.isatty():
        yield latest.update
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots")

    def render() -> Any:
        state = (
            "iteration {iteration}  functional {functional:.8g}  stationarity {stationarity:.1e}  "
            "{cells} cells  {seconds:.1f} s"
        )
        spinner.update(text=Text(f"{title}  {state.format(**latest) if latest else 'starting'}"))
        return spinner

    options: dict[str, Any] = {"refresh_per_second": _REFRESHES_A_SECOND, "transient": True, "redirect_stdout": False}
    with Live(console=Console(stderr=True), get_renderable=render, **options):
        yield latest.update


@contextmanager
def sweep_progress(jobs: int) -> Iterator[Callable[[int], None]]:
    """A function that takes the number of jobs done, and shows it as a bar."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    parts = ("Sweep", BarColumn(), MofNCompleteColumn(), "jobs", TimeElapsedColumn())
    options: dict[str, Any] = {"refresh_per_second": _REFRESHES_A_SECOND, "transient": True, "redirect_stdout": False}
    with Progress(*parts, console=Console(stderr=True), **options) as bar:
        task = bar.add_task("", total=jobs)
        yield lambda done: bar.update(task, completed=done)
