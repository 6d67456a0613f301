import socket
import subprocess
import sys
from pathlib import Path

import pytest

from rainlab.files import write_json
from rainlab.runs.tracking_store import Store
from tests.commands import TINY, UNTRACKED, latest_sweep, rainlab, read, tracked

EIGHT_AT_ONCE = """
import multiprocessing, sys
from pathlib import Path
from rainlab.runs.tracking import log_run
from rainlab.runs.tracking_store import Store, quiet_mlflow

quiet_mlflow()
import mlflow.store.tracking.sqlalchemy_store

def log(folder):
    start.wait()
    log_run(Store.at(None, "outputs"), folder)

forked = multiprocessing.get_context("fork")
start = forked.Barrier(8)
jobs = [forked.Process(target=log, args=(Path(sys.argv[1]) / str(n),)) for n in range(8)]
[job.start() for job in jobs]
[job.join() for job in jobs]
sys.exit(any(job.exitcode for job in jobs))
"""


def test_a_run_is_logged_with_its_label_and_only_the_options_it_used(store):
    assert rainlab("run", *TINY, "task=reconstruct", "hydra.run.dir=a").code == 0
    (run,) = tracked()
    assert run.info.run_name == "[DIAGNOSTIC] climatology"
    assert run.data.tags["label"] == "DIAGNOSTIC"
    assert run.info.status == "FINISHED"
    assert run.data.metrics["mae"] == read("a/metrics.json")["mae"]
    assert run.data.metrics["seconds/fit"] > 0
    assert run.data.params["members"] == "4"
    assert not [name for name in run.data.params if name.startswith("regime")]
    assert run.data.tags["data.hash"] == read("a/run.json")["data"]["hash"]
    assert run.data.tags["version.rainlab"]
    assert list(Path("outputs/mlflow-artifacts").glob("*/artifacts/scores.csv"))


def test_telemetry_is_off(store):
    from mlflow.environment_variables import MLFLOW_DISABLE_TELEMETRY, MLFLOW_MODEL_CATALOG_URI

    assert MLFLOW_DISABLE_TELEMETRY.get()
    assert not MLFLOW_MODEL_CATALOG_URI.get()


def test_curves_long_values_and_odd_names_are_logged(store):
    rainlab("run", *UNTRACKED, "hydra.run.dir=a")
    manifest = read("a/run.json")
    manifest["curves"] = {"loss": [1 / step for step in range(1, 1501)], "mae": [9.0, 8.0]}
    manifest["parameters"]["data.ids"] = [f"gauge_{number:06d}" for number in range(2000)]
    manifest["parameters"] |= {f"many.{number}": number for number in range(150)}
    write_json(Path("a/run.json"), manifest)
    write_json(Path("a/metrics.json"), {"mae": 1.5, "brier/>10 mm": 0.25, "../up": 2.0})
    assert "Logged 1 run(s)" in rainlab("log", "a").out
    (run,) = tracked()
    assert run.data.params["data.ids"].startswith('["gauge_000000", ')
    assert len(run.data.params["data.ids"]) <= 500
    assert run.data.params["many.149"] == "149"
    assert (run.data.metrics["mae"], run.data.metrics["curve/mae"]) == (1.5, 8.0)
    assert run.data.metrics["brier/_10 mm"] == 0.25
    with Store.at(None, "outputs").client() as client:
        history = client.get_metric_history(run.info.run_id, "loss")
    assert sorted(point.step for point in history) == list(range(1500))


@pytest.mark.parametrize("uri", ["outputs/mlflow.db", "sqlite:///outputs/mlflow.db"])
def test_a_relative_store_stays_put_when_hydra_changes_folder(store, uri):
    moving = ["hydra.job.chdir=true", "output.root=other", f"tracking.uri={uri}"]
    assert rainlab("run", "-m", *TINY, "seed=0,1", *moving).code == 0
    assert [path.resolve() for path in Path().rglob("*.db")] == [store]
    parent, *children = (run.info.run_name for run in tracked())
    assert parent.startswith("sweep of seed=0,1 on rain.csv")
    assert children == ["seed=0", "seed=1"]


def test_the_option_comes_before_the_environment(monkeypatch):
    assert Store.at(None, "out").file == Path("out/mlflow.db").resolve()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///shared.db")
    assert Store.at(None, "out").file == Path("shared.db").resolve()
    assert Store.at("mine", "out").file == Path("mine/mlflow.db").resolve()


@pytest.mark.slow
def test_eight_jobs_at_once_on_a_new_store():
    rainlab("run", "-m", *UNTRACKED, "seed=range(8)")
    subprocess.run([sys.executable, "-c", EIGHT_AT_ONCE, latest_sweep()], check=True, timeout=300)
    parent, *children = tracked()
    assert sorted(child.info.run_name for child in children) == [f"seed={n}" for n in range(8)]
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}


def test_a_server_that_is_down_loses_nothing(store):
    # A port of our own that is bound but not listening refuses every connection.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"http://me:secret@127.0.0.1:{closed.getsockname()[1]}"
        result = rainlab("run", "-m", *TINY, "seed=0,1", f"tracking.uri={uri}")
    assert result.code == 0
    assert "the server does not answer" in result.err
    assert f"rainlab log {latest_sweep()}" in result.err
    kept = [p for name in ("*.yaml", "*.json", "*.log") for p in Path().rglob(name)]
    assert "secret" not in result.err + "".join(path.read_text() for path in kept)

    assert "Logged 2 run(s)" in rainlab("log", latest_sweep()).out
    assert "Logged 0 run(s)" in rainlab("log").out
    assert [run.info.status for run in tracked()] == ["FINISHED"] * 3


def test_the_ui_refuses_a_store_that_does_not_exist_and_a_port_in_use(store):
    assert "no MLflow store" in rainlab("ui", "--uri", "absent.db").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in rainlab("ui", "--port", taken.getsockname()[1]).err
