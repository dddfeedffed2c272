"""Where runs are found in MLflow's dashboard."""

import json
import re
from collections.abc import Sequence
from urllib.parse import quote


def server_address(uri: str) -> str | None:
    """The dashboard of a tracking server, without credentials; None for a store that `workbench ui` must serve."""
    if not uri.startswith(("http://", "https://")):
        return None
    return re.sub(r"://.*@", "://", uri).partition("?")[0].rstrip("/")


def table_address(dashboard: str, experiment_id: str) -> str:
    return f"{dashboard}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"


def run_address(dashboard: str, experiment_id: str, run_id: str) -> str:
    return f"{dashboard}/#/experiments/{experiment_id}/runs/{run_id}"


def comparison_address(dashboard: str, experiment_id: str, run_ids: Sequence[str]) -> str:
    runs, experiments = (quote(json.dumps(list(ids), separators=(",", ":"))) for ids in (run_ids, [experiment_id]))
    return f"{dashboard}/#/compare-runs?runs={runs}&experiments={experiments}"
