"""The table and the addresses that end a sweep."""

import math
from collections import Counter
from typing import Any

from workbench.cli import NOT_SOLVED, SOLVED
from workbench.cli.display import columns, figure, upload_hint
from workbench.descent.status import Status
from workbench.experiments.sweeping.ledger import Outcome
from workbench.experiments.sweeping.sweep import Logged, Swept
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.addresses import server_address, table_address
from workbench.experiments.tracking.dashboard import DEFAULT_PORT
from workbench.experiments.tracking.timings import Timings
from workbench.results.gap_forms import gap_in_brief, restored_gap

_FIGURES = ("cost", "gap", "endpoint_error", "iterations", "seconds")
_FORMATS = {"cost": ".8g", "endpoint_error": ".1e", "iterations": "d", "seconds": ".3f"}
_MOST_UNKNOWNS = 4
_NOT_RUN = "not run"


def report(swept: Swept) -> int:
    """Print the report, and return the exit status."""
    summaries = list(map(_summary, swept.outcomes))
    unknowns = list(dict.fromkeys(name for summary in summaries for name in summary.get("unknowns", ())))
    unknowns = unknowns[:_MOST_UNKNOWNS]
    rows, reasons = [[*swept.members[0].differences, "status", *_FIGURES, *(schema.UNKNOWN + u for u in unknowns)]], []
    for member, summary in zip(swept.members, summaries, strict=True):
        figures = (_cell(summary, name) for name in _FIGURES)
        chosen = (figure(summary.get("unknowns", {}).get(name), ".6g") for name in unknowns)
        rows.append([*member.differences.values(), summary["status"], *figures, *chosen])
        if summary["status"] in (Status.FAILED, schema.DECLINED):
            reasons.append(f"{member.provenance.name}: {summary['message']}")
    counts = Counter(summary["status"] for summary in summaries)
    places = [("folder", str(swept.folder))]
    if swept.logged:
        places += [("MLflow", upload_hint(swept.folder))] if swept.logged.failure else addresses(swept.logged)
    complete = not swept.lacks_timings and all(outcome and outcome.is_final for outcome in swept.outcomes)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    advice = "" if complete else " To run what is missing, repeat the command with resume=true."
    paragraphs = [columns(rows), "\n".join(reasons), f"Jobs: {tally}.{advice}\n{columns(places, indent='  ')}"]
    print("\n\n".join(filter(None, paragraphs)))
    return SOLVED if complete and counts[schema.DECLINED] < len(summaries) else NOT_SOLVED


def _summary(outcome: Outcome | None) -> dict[str, Any]:
    if outcome is None:
        return {"status": _NOT_RUN}
    timings = Timings.of(outcome.provenance.tags)
    return outcome.summary | ({"seconds": timings.median} if timings else {})


def _cell(summary: dict[str, Any], name: str) -> str:
    value = summary.get(name)
    if name == "gap":
        return gap_in_brief(math.nan if value is None else restored_gap(value), summary.get("gap_is_bound", False))
    return figure(value, _FORMATS[name])


def addresses(logged: Logged) -> list[tuple[str, str]]:
    server = server_address(logged.uri)
    dashboard = server or f"http://127.0.0.1:{DEFAULT_PORT}"
    address = table_address(dashboard, logged.experiment_id, logged.view)
    rows = [("dashboard", address)] if server else [("dashboard", "start `workbench ui`, then open"), ("", address)]
    return [("report", f"workbench compare {str(logged.parent)[:8]}"), *rows]
