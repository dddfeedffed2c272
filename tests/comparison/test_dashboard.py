"""`workbench ui`, and the dashboard and the report in a browser."""

import html
import os
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests

import workbench
from workbench.cli import main
from workbench.experiments.tracking import dashboard as dashboards
from workbench.experiments.tracking.addresses import table_address
from workbench.experiments.tracking.store import open_store
from workbench.experiments.tracking.views import save_view


def test_a_taken_port_is_refused_if_named_and_otherwise_avoided(in_study, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["ui", "--port", str(port)]) == 2
        assert f"Cannot listen on port {port}" in capsys.readouterr().err
        monkeypatch.setattr(dashboards, "DEFAULT_PORT", port)
        with dashboards.listen(None) as listener:
            host, other = listener.getsockname()
    assert host == "127.0.0.1"
    assert other != port


def test_a_store_that_can_only_be_read_gets_no_view(in_study, monkeypatch):
    def refuse(*_):
        raise PermissionError("read only")

    store = open_store()
    monkeypatch.setattr(store.client, "set_experiment_tag", refuse)
    assert save_view(store, "0123456789abcdef") is None


@pytest.mark.system
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_dashboard_is_one_process_that_ends_quietly(dashboard, stop):
    process, address = dashboard
    root = address.partition("/#")[0]
    assert requests.get(f"{root}/health", timeout=60).ok
    assert requests.get(f"{root}/ajax-api/3.0/mlflow/assistant/config", timeout=60).status_code == 404
    assert not any(file.read_text() for file in Path(f"/proc/{process.pid}/task").glob("*/children"))
    process.send_signal(stop)
    assert process.wait(60) == 0
    assert process.stdout.read() == "Press Ctrl-C to stop.\n"
    assert not list(Path().iterdir())


@pytest.mark.system
def test_compare_and_ui_work_through_a_server_and_keep_its_password(dashboard, monkeypatch, capfd):
    _, address = dashboard
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://ada:hunter2@{urlsplit(address).netloc}")
    assert main(["ui"]) == 0
    assert main(["compare"]) == 0
    printed = "".join(capfd.readouterr())
    assert address in printed
    assert Path("comparison/2_train.png").exists()
    assert "hunter2" not in printed
    assert not any(b"hunter2" in file.read_bytes() for file in Path("comparison").iterdir())


def rendered(address, profile):
    """The page as headless Chromium has it, once its scripts have run."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.fail("Chromium is not on PATH.")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet), f"--user-data-dir={profile}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = [browser, *flags, "--window-size=1600,1000", "--virtual-time-budget=30000", "--dump-dom", address]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout


@pytest.mark.system
def test_the_printed_address_opens_on_the_runs(dashboard, tmp_path):
    _, address = dashboard
    runs, store = workbench.compare(), open_store()
    sweep = store.client.get_parent_run(runs.run_id[0]).info.run_id
    of_sweep = table_address(address.partition("/#")[0], store.experiment_id, sweep[:8])
    for place, count in ((address, 5), (of_sweep, 4)):
        table = rendered(place, tmp_path / str(count))
        assert f"<strong>{count}</strong> matching runs" in table and "Welcome to MLflow Assistant" not in table
        assert all(name in table for name in runs.run_name) and table.count(">solved<") == 4
        assert all(f'col-id="metrics.`{name}`"' in table for name in ("cost", "gap", "iterations", "seconds"))
        assert "12.4306" in table


@pytest.mark.system
def test_the_report_opens_alone_and_shows_a_script_as_text(in_study, awkward, tmp_path):
    workbench.compare(out="out")
    report = Path("out/report.html").rename(tmp_path / "alone.html")
    page = rendered(report.as_uri(), tmp_path / "profile")
    assert "<title>Comparison of sweep" in page
    assert "<h2>Against line_search=armijo</h2>" in page
    assert html.escape(awkward, quote=False) in page
    assert page.count('src="data:image/png') == 3
