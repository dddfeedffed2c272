"""Where runs are found in MLflow's dashboard."""

import re


def server_address(uri: str) -> str | None:
    """The dashboard of a tracking server, without credentials; None for a store that `workbench ui` must serve."""
    if not uri.startswith(("http://", "https://")):
        return None
    return re.sub(r"://.*@", "://", uri).partition("?")[0].rstrip("/")


def table_address(dashboard: str, experiment_id: str, view: str | None = None) -> str:
    """`view` is the key of a saved one."""
    if view:
        return f"{dashboard}/#/experiments/{experiment_id}/runs?viewStateShareKey={view}"
    return f"{dashboard}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"


def run_address(dashboard: str, experiment_id: str, run_id: str) -> str:
    return f"{dashboard}/#/experiments/{experiment_id}/runs/{run_id}"
