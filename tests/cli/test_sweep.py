import errno
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rainlab as api
from rainlab.registry import registry
from tests.commands import (
    TINY,
    UNTRACKED,
    fake_install,
    latest_sweep,
    rainlab,
    rainlab_process,
    read,
    tracked,
)

TOY = """
import os, signal
from pathlib import Path

import numpy as np
import xarray as xr

import rainlab


class Toy(rainlab.Forecaster):
    name = "toy"
    level: float = 1.0

    def fit(self, record, covariates, context):
        with open("fits.txt", "a") as fits:
            print(f"{self.level:g}", file=fits)
        if self.level == 13:
            raise ZeroDivisionError("unlucky")
        if self.level == 66:
            os.kill(os.getpid(), signal.SIGKILL)
        if self.level == 3 and (order := Path("stop.txt")).exists():
            number = int(order.read_text())
            order.unlink()
            os.kill(os.getpid(), number)
        self.sites = len(record.sites)

    def simulate(self, covariates, members, rng, carry):
        rain = np.full((members, len(covariates), self.sites), self.level)
        return xr.DataArray(rain, dims=("member", "time", "site"))


@rainlab.hookimpl
def rainlab_components():
    return [Toy]
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A forecaster of constant rain that notes its fits, and fails or stops on request."""
    fake_install(tmp_path / "site", "toy-model", TOY)
    monkeypatch.setitem(registry().entries, "forecaster", dict(registry().entries["forecaster"]))
    monkeypatch.syspath_prepend(tmp_path / "site")
    api.register(__import__("toy_model").Toy)
    return tmp_path / "site"


def fits():
    return Path("fits.txt").read_text().split()


def test_two_failing_jobs_among_six(toy, store):
    result = rainlab("run", "-m", *TINY, "forecaster=toy", "forecaster.level=1,13,2,-1,4,5")
    assert result.code == 1
    assert len(list(latest_sweep().glob("*/run.json"))) == 4
    assert "Best mae: forecaster.level=1." in result.out
    assert "2 of 6 jobs failed" in result.err
    assert "ZeroDivisionError: unlucky\n  forecaster.level=13" in result.err
    assert "'toy' returned negative rain" in result.err
    assert "Traceback" not in result.err
    assert "Traceback" in (latest_sweep() / "1/run.log").read_text()

    parent, *children = tracked()
    assert parent.info.run_name.startswith("sweep of forecaster.level=1,13,2,-1,4,5 on rain.csv (")
    assert parent.info.status == "FAILED"
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    failed = {c.info.run_name: c.data.tags["error"] for c in children if c.info.status == "FAILED"}
    assert list(failed) == ["forecaster.level=13", "forecaster.level=-1"]
    assert "unlucky" in failed["forecaster.level=13"]
    assert [child.info.status for child in children].count("FINISHED") == 4


def test_a_model_that_does_not_apply_is_no_failure_on_request(store):
    command = ["run", "-m", *TINY, "forecaster=persistence,climatology"]
    result = rainlab(*command, "skip_unsuited=true")
    assert result.code == 0
    assert "forecaster=persistence does not apply: The forecaster" in result.out
    assert "Logged 0 run(s)" in rainlab("log").out
    assert [run.info.status for run in tracked()] == ["FINISHED"] * 2
    assert "1 of 2 jobs failed" in rainlab(*command, "tracking.enabled=false").err


@pytest.mark.slow
def test_after_a_kill_the_same_command_reuses_finished_runs(toy):
    command = ["run", "-m", *UNTRACKED, "forecaster=toy", "forecaster.level=1,2,3,4"]
    Path("stop.txt").write_text("9")
    assert rainlab_process(*command, path=toy).code == -9
    again = rainlab_process(*command, path=toy)
    assert again.code == 0, again.err
    assert fits() == ["1", "2", "3", "3", "4"]
    assert again.out.count("(reused)") == 2
    assert len(list(latest_sweep().glob("*/run.json"))) == 4


def test_an_interrupted_sweep_is_marked_and_resumes_in_its_own_folder(toy, store):
    command = ["run", "-m", *TINY, "forecaster=toy", "forecaster.level=1,2,3,4"]
    command += ["hydra.sweep.dir=mine"]
    Path("stop.txt").write_text("15")
    stopped = rainlab(*command)
    assert stopped.code == 130
    assert "2 run(s) finished" in stopped.out
    assert [run.info.status for run in tracked()] == ["KILLED", "FINISHED", "FINISHED", "KILLED"]

    assert rainlab(*command).code == 0
    assert fits() == ["1", "2", "3", "3", "4"]
    parent, *children = tracked()
    assert parent.info.status == "FINISHED"
    assert [child.info.status for child in children].count("FINISHED") == 4

    other = rainlab(*command, "seed=1")
    assert other.code == 1
    assert "already holds a result" in other.err


def test_a_disk_too_full_for_the_cache_and_the_ensemble_keeps_the_scores(monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("rainlab.runs.stage_cache.write_state", full)
        patched.setattr("rainlab.runs.run_folder.write_ensemble", full)
        result = rainlab("run", *UNTRACKED, "hydra.run.dir=a")
    assert result.code == 0
    assert "ensemble.nc could not be written" in result.err
    assert api.load("a").forecaster.name == "climatology"
    # With room again, the incomplete run is not what gets reused.
    rainlab("run", *UNTRACKED, "hydra.run.dir=b")
    assert Path("b/ensemble.nc").exists()
    assert read("a/metrics.json") == read("b/metrics.json")


def test_optuna_searches_on_the_objective_and_survives_a_failure(toy):
    pytest.importorskip("optuna")
    search = ["hydra/sweeper=optuna", "hydra/sweeper/sampler=grid", "hydra.sweeper.n_trials=3"]
    command = ["run", "-m", *UNTRACKED, "forecaster=toy", "forecaster.level=9,1,13", *search]
    result = rainlab(*command)
    best = yaml.safe_load((latest_sweep() / "optimization_results.yaml").read_text())
    scores = [read(path)["mae"] for path in latest_sweep().glob("*/metrics.json")]
    assert best["best_params"] == {"forecaster.level": 1}
    assert best["best_value"] == min(scores) < max(scores)
    assert "1 of 3 jobs failed" in result.err
    assert "optimistic" in result.out
    assert "direction=maximize" in rainlab(*command, "objective=crpss").err


def test_scores_under_other_options_are_not_ranked_together():
    options = "metrics=[errors,variogram_score]", "metrics.variogram_score.order=0.5,1"
    assert rainlab("run", "-m", *UNTRACKED, *options).code == 0
    assert read(latest_sweep() / "1/run.json")["parameters"]["metrics.variogram_score.order"] == 1
    assert "options of variogram_score" in rainlab("compare", "--metric", "variogram_score").out
    assert "options of" not in rainlab("compare", "--metric", "mae").out


def test_a_mistyped_objective_is_pointed_out():
    assert "Did you mean 'rmse'" in rainlab("run", *UNTRACKED, "objective=rsme").err


def test_an_option_that_only_the_swept_models_have_can_be_set():
    swept = "forecaster=climatology,markov_gamma", "forecaster.window=20"
    others = [word for word in UNTRACKED if not word.startswith("forecaster=")]
    assert rainlab("run", "-m", *others, *swept).code == 0
    runs = [read(run)["parameters"] for run in latest_sweep().glob("*/run.json")]
    assert [run["forecaster.window"] for run in runs] == [20, 20]


@pytest.mark.slow
def test_a_worker_that_dies_fails_only_its_own_job(toy, store):
    workers = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    result = rainlab("run", "-m", *TINY, "forecaster=toy", "forecaster.level=1,66,2,4", *workers)
    assert result.code == 1
    assert "1 of 4 jobs failed" in result.err
    assert "Its process died" in result.err
    assert sorted(fits()) == ["1", "2", "4", "66", "66"]  # It got a second try, alone.
    statuses = {run.info.run_name: run.info.status for run in tracked()[1:]}
    assert statuses.pop("forecaster.level=66") == "FAILED"
    assert list(statuses.values()) == ["FINISHED"] * 3


def test_a_stored_search_goes_on_and_its_repeated_trials_get_one_row(toy):
    optuna = pytest.importorskip("optuna")
    search = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=5", "hydra.sweeper.sampler.seed=0"]
    command = ["run", "-m", *UNTRACKED, "forecaster=toy", "forecaster.level=9,1", *search]
    command += ["hydra.sweeper.study_name=mine", "cache.enabled=false"]
    assert "sqlite:///search.db" in rainlab(*command, "hydra.sweeper.storage=search.db").err
    for _ in range(2):
        result = rainlab(*command, "hydra.sweeper.storage=sqlite:///search.db")
        assert result.code == 0, result.err
    table = pd.read_csv(latest_sweep() / "leaderboard.csv")
    assert table["run"].tolist() == ["forecaster.level=1", "forecaster.level=9"]
    assert len(fits()) == 4
    values = [trial.value for trial in optuna.load_study("mine", "sqlite:///search.db").trials]
    assert len(values) == 10
    assert sorted(set(values)) == pytest.approx(table["mae"].tolist())
