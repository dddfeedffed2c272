"""`workbench ui`: the MLflow dashboard on these runs."""

from argparse import ArgumentParser

from workbench.experiments.tracking.addresses import server_address, table_address
from workbench.experiments.tracking.dashboard import DEFAULT_PORT, listen, serve
from workbench.experiments.tracking.store import masked, open_store, tracking_uri
from workbench.experiments.tracking.views import save_view


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench ui",
        description="Start the MLflow dashboard on loopback, on the runs in MLFLOW_TRACKING_URI or mlflow.db.",
    )
    parser.add_argument("-p", "--port", type=int, help=f"by default {DEFAULT_PORT}, or a free one if that is taken")
    port = parser.parse_args(argv).port
    uri = tracking_uri()
    if dashboard := server_address(uri):
        store = open_store(uri, create=False)
        address = table_address(dashboard, store.experiment_id, save_view(store))
        print(f"The tracking server has its own dashboard:\n{address}")
        return 0

    def announce(address: str) -> None:
        print(f"The runs in {masked(uri)} are at\n{address}\nPress Ctrl-C to stop.", flush=True)

    with listen(port) as listener:
        serve(open_store(uri, create=False), listener, announce)
    return 0
