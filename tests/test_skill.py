"""Seeded floors under the published results, on real rain."""

from pathlib import Path

import numpy as np
import pytest

import rainlab
from rainlab.runs.experiment import run_experiment
from tests.commands import read
from tests.configs import config

pytestmark = pytest.mark.slow


def scores(*overrides):
    folder = Path(f"run_{len(list(Path().iterdir()))}")
    run_experiment(config(*overrides, "output.report=false"), folder, Path("cache"))
    return read(folder / "metrics.json")


@pytest.mark.parametrize(("case", "floor"), [("chile", 0.10), ("iberia", 0.33)])
def test_the_default_model_beats_the_papers(case, floor, real_data):
    default, papers = (
        scores("experiment=leaderboard", f"case={case}", f"forecaster={name}")
        for name in ("regime_copula", "herrera")
    )
    assert default["crpss"] >= floor > papers["crpss"] > 0.04
    assert default["variogram_score_fair"] <= papers["variogram_score_fair"]
    assert 0.88 <= default["coverage_90"] <= 0.98


@pytest.mark.parametrize(
    ("overrides", "overdispersion"),
    [
        (["case=pampas"], 0.2),
        # The variance of its 20 years has a standard error of a third.
        (["case=germany", "data.bbox=[9,48.5,12,50]", "data.min_coverage=0.95"], 0.3),
    ],
    ids=["pampas", "southern germany"],
)
def test_the_default_model_gives_realistic_rain(overrides, overdispersion, real_data):
    found = scores("experiment=realism", *overrides)
    assert found["monthly_mean_error"] <= 0.05
    for name in ("wet_spell_ratio", "dry_spell_ratio", "max_1day_ratio"):
        assert found[name] == pytest.approx(1, abs=0.1), name
    for name in ("occurrence_correlation_bias", "amount_correlation_bias"):
        assert abs(found[name]) <= 0.05, name
    assert abs(found["overdispersion_yearly"]) <= overdispersion

    model = rainlab.load("run_0")
    rain = model.simulate(("3001-01-01", "4000-12-31"), members=1).values[0]
    centuries = np.array([part.mean() for part in np.array_split(rain, 10)])
    np.testing.assert_allclose(centuries, centuries.mean(), rtol=0.05)
    assert rain.max() < 1500


@pytest.mark.parametrize("seed", range(4))
def test_no_seed_of_the_calibration_doubles_the_yearly_variance(seed, real_data):
    path = real_data / "germany/dwd_273_stations_pr.nc"
    record = rainlab.read(path, bbox=[9, 48.5, 12, 50], min_coverage=0.95)
    rain = rainlab.fit(record, seed=seed).simulate(record, members=20)
    assert 0.6 < rainlab.score(rain, record, metrics=["realism"])["variance_yearly_ratio"] < 1.6
