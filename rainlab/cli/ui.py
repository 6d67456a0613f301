"""`rainlab ui`: the MLflow UI on the runs' store, for this machine only."""

import argparse
import os
import socket
import subprocess
import sys

from rainlab.cli.settings import default_root
from rainlab.errors import RainlabError
from rainlab.runs.tracking import opening_view
from rainlab.runs.tracking_store import Store, quiet_mlflow

_LOOPBACK = "127.0.0.1"


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("rainlab ui", description="Serve the MLflow UI on loopback.")
    parser.add_argument("--uri", help="an SQLite file or its folder (default: outputs/mlflow.db)")
    parser.add_argument("--port", type=int, help="default: the first free one from 5000")
    given = parser.parse_args(arguments)
    store = Store.at(given.uri, default_root())
    if store.uri.startswith(("http:", "https:")):
        print(f"The runs go to a server, which has its own UI: {store}")
        return 0
    if store.file and not store.file.is_file():
        raise RainlabError(
            f"There is no MLflow store at {store}. `rainlab run` makes one; --uri names another."
        )
    ports = range(5000, 5100) if given.port is None else [given.port]
    port = next(filter(_is_free, ports), None)
    if port is None:
        raise RainlabError(f"Port {ports[0]} is not free. Choose another with --port.")
    address = f"http://{_LOOPBACK}:{port}/#{opening_view(store)}"
    print(f"MLflow UI on {store} (Ctrl-C stops it):\n{address}", flush=True)
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", store.address]
    command += ["--host", _LOOPBACK, "--port", str(port), "--workers", "1"]
    command += ["--uvicorn-opts", "--log-level warning"]
    if store.artifacts:
        command += ["--artifacts-destination", store.artifacts.as_uri()]
    quiet_mlflow()
    os.environ.setdefault("PYTHONWARNINGS", "ignore")
    if sys.platform == "win32":  # Its exec neither quotes arguments nor keeps the terminal.
        return subprocess.call(command)
    os.execv(sys.executable, command)


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except (OSError, OverflowError):
        return False
    return port > 0
