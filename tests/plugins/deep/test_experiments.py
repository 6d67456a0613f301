from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from rainlab import Days
from rainlab.runs.experiment import run_experiment
from rainlab.runs.plan import Settings
from tests.commands import CHECKOUT, rainlab, read
from tests.configs import config
from tests.plugins.deep.made_up import TINY, fronts


@pytest.fixture
def cr2met(tmp_path, monkeypatch):
    """Monthly files laid out as CR2MET's, on the north-eastern corner of the thesis's box."""
    monkeypatch.setenv("RAINLAB_DATA", str(tmp_path))
    (tmp_path / "cr2met").mkdir()
    coords = {"lat": -34.225 + 0.05 * np.arange(7), "lon": -70.675 + 0.05 * np.arange(6)}
    for year in range(2013, 2020):
        days, record = Days.between(f"{year}-07-01", f"{year}-07-31"), fronts(31, 7, 6, seed=year)
        field = ("time", "lat", "lon"), record.grid.to_field(record.values), {"units": "mm/day"}
        file = tmp_path / f"cr2met/CR2MET_pr_v2.5_day_{year}_07_005deg.nc"
        xr.Dataset({"pr": field}, coords | {"time": days.time}).to_netcdf(file)


def run_case(case, *overrides, **options):
    pytest.importorskip("gluonts")
    overrides += tuple(f"forecaster.{key}={value}" for key, value in options.items())
    chosen = config("experiment=cr2met_grid", f"case={case}", "members=3", *overrides)
    return run_experiment(chosen, Path("run")), read("run/metrics.json")


@pytest.mark.usefixtures("cr2met")
@pytest.mark.slow
def test_the_thesis_autoencoder_runs_on_cr2met_files_and_reports_in_full():
    index = "date,index\n" + "".join(
        f"{year}-{month:02d}-01,{np.sin(year + month):.2f}\n"
        for year in range(2012, 2021)
        for month in range(1, 13)
    )
    Path("index.csv").write_text(index)
    options = TINY["ae3d_dmd"] | {"window": 10}
    manifest, scores = run_case("ae3d_dmd", "+covariates.index.path=index.csv", **options)
    assert manifest["data"]["sites"] == 5 * 6 - 1
    assert manifest["data"]["scored_period"] == "2019-07-06 to 2019-07-31"
    assert len(manifest["curves"]["validation_prediction"]) == 1
    assert {"reconstruction_rmse", "fss_1mm_17/lead_5", "rmse_change_persistence"} <= set(scores)
    assert {path.stem for path in Path("run/figures").iterdir()} >= {
        *("error_maps", "areal_series", "heaviest_events", "fractions_skill", "training"),
        *("reconstruction_maps", "dmd_eigenvalues", "dmd_modes", "dmd_enrichment", "dmd_index"),
    }
    assert {path.name for path in Path().iterdir()} == {"cr2met", "index.csv", "run"}


@pytest.mark.usefixtures("cr2met")
@pytest.mark.parametrize(("case", "name"), [("deepar", "deepar"), ("compact", "ae3d_dmd")])
def test_the_other_networks_run_on_cr2met_files(case, name):
    manifest, scores = run_case(case, "output.report=false", "metrics=errors", **TINY[name])
    assert manifest["parameters"]["forecaster.validation"] == "2016-01-01"
    assert 0 < scores["mae/lead_1"] < 30


@pytest.mark.parametrize("study", ["iberia_grid", "cr2met_grid"])
def test_all_cases_of_a_study_share_their_origins(study, monkeypatch):
    monkeypatch.setenv("RAINLAB_DATA", "data")
    cases = [path.stem for path in (CHECKOUT / "experiments" / study).glob("*.yaml")]
    runs = [Settings.from_config(config(f"experiment={study}", f"case={case}")) for case in cases]
    assert {run.forecaster.name for run in runs} == {*TINY, "climatology", "persistence"}
    assert len({repr((run.data, run.task, run.split)) for run in runs}) == 1


@pytest.mark.usefixtures("cr2met")
def test_a_blend_is_ranked_under_a_name_that_gives_its_share():
    options = TINY["ae3d_dmd"] | {"blend": True, "output": "raw"}
    _, scores = run_case("compact", "output.report=false", "metrics=errors", **options)
    assert f"({1 - scores['network_weight']:.0%} eof_dmd)" in rainlab("compare", "run").out
