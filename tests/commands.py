"""Running the command on a tiny record, and looking at what it left."""

import io
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path

from rainlab.cli.main import main
from rainlab.runs.tracking_store import Store
from tests.records import random_record

CHECKOUT = Path(__file__).parent.parent
#: A run of a few hundredths of a second, on the file of `write_rain`.
TINY = [
    "data.path=rain.csv",
    "forecaster=climatology",
    "metrics=errors",
    "objective=mae",
    "members=4",
    "output.report=false",
]
UNTRACKED = [*TINY, "tracking.enabled=false"]


@dataclass
class Result:
    code: int
    out: str
    err: str


def write_rain(path="rain.csv", seed=0, sites=3):
    record = random_record(days=1096, sites=sites, seed=seed, months=[1, 2])
    record.rain.to_pandas().rename_axis("date").to_csv(path)


def rainlab(*arguments):
    """In this process, which is much quicker than starting one."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return Result(code, out.getvalue(), err.getvalue())


def rainlab_process(*arguments, path=None):
    """`path` is a folder of further installed packages."""
    environment = os.environ | ({"PYTHONPATH": str(path)} if path else {})
    command = [sys.executable, "-m", "rainlab", *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    return Result(done.returncode, done.stdout, done.stderr)


def fake_install(folder, package, source):
    """A one-module plugin package, laid out as pip would."""
    module = package.replace("-", "_")
    info = Path(folder) / f"{module}-1.0.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[rainlab]\n{module} = {module}\n")
    (Path(folder) / f"{module}.py").write_text(source)


def read(path):
    return json.loads(Path(path).read_text())


def latest_sweep():
    return max(Path("outputs/sweeps").iterdir())


def tracked(uri=None, experiment="rainlab"):
    """The runs in MLflow, oldest first."""
    with Store.at(uri, "outputs").client() as client:
        group = client.get_experiment_by_name(experiment).experiment_id
        return client.search_runs([group], order_by=["attributes.start_time ASC"])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def mlflow_server(file):
    """The address of a real `mlflow server` on loopback, as `rainlab ui` starts it."""
    port = free_port()
    command = [sys.executable, "-m", "rainlab", "ui", "--uri", str(file), "--port", str(port)]
    server = subprocess.Popen(command, cwd=Path(file).parent, start_new_session=True)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(600):
            assert server.poll() is None, "The server stopped."
            with suppress(OSError), direct.open(f"http://127.0.0.1:{port}/health", timeout=5):
                break
            time.sleep(0.5)
        yield f"http://127.0.0.1:{port}"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, 9)
        server.wait()
