"""MLflow's dashboard, served from this process.

`mlflow server` starts processes of its own, which outlive a killed parent and show the store's password to `ps`.
"""

import os
import signal
import socket
import warnings
from collections.abc import Awaitable, Callable
from typing import Any

from workbench.errors import InputError
from workbench.experiments.tracking.addresses import table_address
from workbench.experiments.tracking.store import Store, sqlite_file
from workbench.experiments.tracking.views import save_view

DEFAULT_PORT = 5000

_Application = Callable[[Any, Any, Any], Awaitable[None]]  # in ASGI

_LOOPBACK = "127.0.0.1"
_CLOSING_SECONDS = 1  # for requests that are under way
# At a browser's first visit the assistant's panel would open over the figures, beside a menu for language models.
_PREFERENCES = b"""<script>
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = "true";
localStorage["mlflow.workflowType_v1"] = '"machine_learning"';
</script>"""


def listen(port: int | None) -> socket.socket:
    """A socket on loopback. With no port named, the default one, or any other if that is taken."""
    try:
        return socket.create_server((_LOOPBACK, DEFAULT_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return listen(0)
        cause = os.strerror(error.errno or 0) if isinstance(error, OSError) else "ports go from 0 to 65535"
        raise InputError(f"Cannot listen on port {port}: {cause}. Choose another, or leave --port out.") from None


def serve(store: Store, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM. `announce` gets the address of the table of runs, once that can be opened."""
    os.environ.update(MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false", MLFLOW_ENABLE_AI_GATEWAY="false")
    with warnings.catch_warnings(action="ignore"):  # MLflow's use of its own dependencies is not the user's concern
        import uvicorn
        from mlflow.server.fastapi_app import app
        from mlflow.server.handlers import initialize_backend_stores

    file = sqlite_file(store.uri)
    # MLflow creates this folder, by default in the current one.
    artifacts = (file.parent / "mlruns").as_uri() if file else "mlflow-artifacts:/"
    initialize_backend_stores(store.uri, store.uri, artifacts)
    # A traceback from a database's driver may quote the password, so the server keeps no log.
    config = uvicorn.Config(_without_assistant(app), log_level="critical", timeout_graceful_shutdown=_CLOSING_SECONDS)
    server = uvicorn.Server(config)
    # uvicorn raises the signal again when it has stopped, which these then absorb.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    announce(table_address(f"http://{_LOOPBACK}:{listener.getsockname()[1]}", store.experiment_id, save_view(store)))
    server.run([listener])


def _without_assistant(app: _Application) -> _Application:
    """MLflow's assistant calls language models and runs commands for anyone on this machine, and has no switch."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        async def send_with_preferences(message: dict[str, Any]) -> None:
            if "headers" in message:
                message["headers"] = [pair for pair in message["headers"] if pair[0].lower() != b"content-length"]
            elif "body" in message:
                message["body"] = message["body"].replace(b"</title>", b"</title>" + _PREFERENCES)
            await send(message)

        if "/mlflow/assistant" in scope.get("path", ""):
            await send({"type": "http.response.start", "status": 404})
            await send({"type": "http.response.body"})
        else:
            await app(scope, receive, send_with_preferences if scope.get("path") == "/" else send)

    return guarded
