"""Scores by group and their figures, in one whole run."""

import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab.runs.experiment import run_experiment
from tests.configs import config

METRICS = "crps,interval,variogram_score,energy_score,areal_crps,events,pit,pinball,twcrps"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores") / "run"
    model = ["regime=kmeans", "regime.states=2", "zoner.zones=2", "dependence=independent"]
    run = [f"metrics=[{METRICS}]", "metrics.events.thresholds=[5]", "members=10"]
    run_experiment(config("forecaster.conditional=false", *model, *run), folder)
    return folder


def test_a_zones_scores_are_those_of_its_sites_alone(folder):
    scores = pd.read_csv(folder / "scores.csv").query("zone == 2 and bin.isna()")
    sites = pd.read_csv(folder / "tables/sites.csv", dtype={"site": str}).query("zone == 2")
    ensemble = xr.load_dataset(folder / "ensemble.nc")["pr"].sel(site=sites["site"].tolist())
    metrics = {name: {} for name in METRICS.split(",") if name != "pit"}
    alone = rainlab.score(
        ensemble, rainlab.read(), metrics=metrics | {"events": {"thresholds": [5]}}
    )
    in_run = scores.set_index("metric")["value"][list(alone)].to_dict()
    assert in_run == pytest.approx(alone, rel=2e-3)


def test_the_report_has_zones_events_and_scores_by_group(folder):
    figures = {path.stem for path in (folder / "figures").iterdir()}
    assert {"zones", "events", "pit", "marginal_tails"} <= figures
    assert pd.read_csv(folder / "tables/scores_by_regime.csv")["regime"].tolist() == [1, 2]
    assert pd.read_csv(folder / "tables/scores_by_zone.csv")["energy_score_fair"].gt(0).all()


def test_the_medoids_carry_their_own_sites_scores(folder):
    medoids = pd.read_csv(folder / "tables/zone_medoids.csv", dtype={"medoid": str})
    scores = pd.read_csv(folder / "scores.csv", dtype={"site": str}).query("metric == 'width_90'")
    expected = scores.set_index("site")["value"][medoids["medoid"]]
    assert medoids["width_90"].tolist() == pytest.approx(expected.tolist(), abs=1e-3)
