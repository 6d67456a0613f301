"""The package in `examples/`, as its author and its users would meet it."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from rainlab.testing import check
from tests.commands import (
    CHECKOUT,
    TINY,
    fake_install,
    latest_sweep,
    rainlab_process,
    read,
    tracked,
)
from tests.records import record_of

EXAMPLE = CHECKOUT / "examples/rainlab-weibull"
RESOLVER = """
from omegaconf import OmegaConf
import rainlab

OmegaConf.register_new_resolver("twice", lambda number: 2 * number)

class Threads(rainlab.Metric):
    name = "threads"

    def summarise(self, evidence):
        return {"threads": rainlab.numerics.thread_count()}

@rainlab.hookimpl
def rainlab_components():
    return [Threads]
"""


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    return __import__("rainlab_weibull")


def test_the_example_conforms(example):
    assert all("seed" in check(component) for component in example.rainlab_components())


def test_the_weibull_marginal_recovers_known_parameters(example):
    rng = np.random.default_rng(0)
    record = record_of((0.1 + 6 * rng.weibull(0.75, 40_000)) * (rng.random(40_000) < 0.4))
    marginal = example.Weibull()
    marginal.fit(record, xr.DataArray(np.ones((40_000, 1)), dims=("time", "state")), rng)
    fitted = marginal.wet.item(), marginal.shape.item(), marginal.scale.item()
    assert fitted == pytest.approx((0.4, 0.75, 6), rel=0.04)


@pytest.mark.slow
def test_installed_it_is_swept_in_parallel_workers_and_found_in_mlflow(tmp_path, monkeypatch):
    site = tmp_path / "site"
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, EXAMPLE], check=True)
    fake_install(site, "with-resolver", RESOLVER)
    fake_install(site, "broken-one", "import not_installed_anywhere")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    sweep = [
        *("run", "-m", *TINY, "forecaster=regime_copula", "forecaster.conditional=false"),
        *("regime=kmeans", "regime.states=2", "zoner=single", "dependence=independent"),
        *("metrics=[errors,heavy_share,threads]", "members=${twice:3}"),
        *("marginal=gamma,weibull", "seed=0,1"),
    ]
    parallel = rainlab_process(
        *sweep, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", path=site
    )
    assert parallel.code == 0, parallel.err
    assert "package broken-one failed to load" in parallel.err
    assert "with-resolver" not in parallel.err

    parent, *children = tracked()
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    by_name = {child.info.run_name: child.data for child in children}
    assert len(by_name) == 4
    theirs = by_name["marginal=weibull seed=1"]
    assert theirs.tags["version.rainlab-weibull"] == "0.1.0"
    assert (theirs.params["marginal.pooling"], theirs.params["members"]) == ("5.0", "6")
    assert 0 < theirs.metrics["heavy_share"] < 1
    assert theirs.metrics["threads"] <= max(1, os.cpu_count() // 2)
    assert len(list(Path("outputs/cache/stages/regime/kmeans").glob("*/entry.json"))) == 2

    folders = [latest_sweep()]
    serial = rainlab_process(*sweep, "cache.enabled=false", "tracking.enabled=false", path=site)
    assert serial.code == 0, serial.err
    folders.append(latest_sweep())
    for job in "0123":
        one, other = (read(folder / job / "metrics.json") for folder in folders)
        assert one | {"threads": 0} == other | {"threads": 0}
        assert xr.load_dataset(folders[0] / job / "ensemble.nc").equals(
            xr.load_dataset(folders[1] / job / "ensemble.nc")
        )
