"""Sweeps on the throwaway Slurm of `.ci/with-slurm`. They never submit to any other cluster."""

import os
from pathlib import Path

import pytest

from rainlab.cli.cluster import wait_for_jobs
from tests.commands import TINY, UNTRACKED, latest_sweep, mlflow_server, rainlab, read, tracked

pytestmark = pytest.mark.skipif(
    not os.environ.get("RAINLAB_TEST_SLURM"), reason="needs Slurm: run it with .ci/with-slurm"
)
SLURM = ["hydra/launcher=submitit_slurm", "hydra.launcher.timeout_min=5"]


def test_jobs_on_slurm_log_to_a_server_and_score_as_they_do_here(store):
    with mlflow_server(store) as address:
        result = rainlab("run", "-m", *TINY, *SLURM, "members=3,0,5", f"tracking.uri={address}")
        parent, *children = tracked(address)
    assert "1 of 3 jobs failed" in result.err
    assert (latest_sweep() / "leaderboard.csv").read_text().count(",members=") == 2
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    statuses = {child.info.run_name: child.info.status for child in children}
    assert statuses == {"members=3": "FINISHED", "members=0": "FAILED", "members=5": "FINISHED"}
    on_slurm = latest_sweep()
    logs = [path.read_text() for path in on_slurm.glob(".submitit/*/*_log.out")]
    assert sum("[2] members=5: mae" in text for text in logs) == 1

    rainlab("run", *UNTRACKED, "members=5", "cache.enabled=false", "hydra.run.dir=here")
    assert read("here/metrics.json") == read(on_slurm / "2/metrics.json")


def test_only_the_launcher_writes_to_an_sqlite_store(store):
    result = rainlab("run", "-m", *TINY, *SLURM, "seed=0,1")
    assert result.code == 0
    assert "SQLite is unsafe" in result.err
    assert [run.info.status for run in tracked()] == ["FINISHED"] * 3
    last_job = max(path.stat().st_mtime for path in latest_sweep().glob(".submitit/*/*result.pkl"))
    logged = Path("outputs/mlflow-artifacts").glob("*/artifacts")
    assert min(path.stat().st_mtime for path in logged) >= last_job


def test_the_jobs_that_the_launcher_gave_up_on_are_waited_for():
    submitit = pytest.importorskip("submitit")
    job = submitit.SlurmExecutor(".submitit/%j").submit(os.system, "sleep 2; touch done")
    wait_for_jobs(".submitit/%j")
    assert Path("done").exists()
    assert job.result() == 0
