"""Saved views of MLflow's table. By itself it shows no figure, and folds a sweep's jobs away.

A view is a tag of the experiment, in the form that the dashboard's own "share" button writes.
"""

import json
from collections.abc import Sequence

from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import Store, StoreError, reporting

_VIEW = "mlflow.sharedViewState."
# In pixels. The dashboard prints every digit, and a narrow cell would cut off a small number's exponent.
_FIGURES = {
    f"tags.`{schema.STATUS}`": 85,
    "metrics.`cost`": 105,
    "metrics.`gap`": 190,
    "metrics.`iterations`": 85,
    "metrics.`seconds`": 85,
    "metrics.`endpoint_error`": 190,
}
_NAME, _NAME_WIDTH, _SETTING_WIDTH = "attributes.`Run Name`", 260, 190
# It is the start time. The dashboard nests the runs only when they are sorted by that under its usual name.
_UNNESTED_ORDER = "attributes.`created`"


def save_view(store: Store, sweep: str | None = None, swept: Sequence[str] = ()) -> str | None:
    """Save a view of all runs, or of the jobs of a sweep, and return its key; None if the store can only be read."""
    columns = _FIGURES | {f"params.`{key}`": _SETTING_WIDTH for key in swept}
    key, widths = sweep[:8] if sweep else "runs", {_NAME: _NAME_WIDTH} | columns
    view = {
        "searchFilter": f"tags.`{schema.PARENT}` = '{sweep}'" if sweep else "",
        "orderByKey": _UNNESTED_ORDER,
        "orderByAsc": bool(sweep),
        "selectedColumns": list(columns),
        "columnOrder": list(widths),
        "columnWidths": widths,
        "runsHiddenMode": "SHOW_ALL",
    }
    try:
        with reporting(store.uri):
            if store.client.get_experiment(store.experiment_id).tags.get(_VIEW + key) != json.dumps(view):
                store.client.set_experiment_tag(store.experiment_id, _VIEW + key, json.dumps(view))
    except StoreError:
        return None
    return key
