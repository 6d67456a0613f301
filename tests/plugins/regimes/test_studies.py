import json

import numpy as np
import pytest

import rainlab
from rainlab.runs.experiment import run_experiment
from tests.configs import config


def metrics(folder, *overrides):
    run_experiment(config(*overrides, "output.report=false"), folder)
    return json.loads((folder / "metrics.json").read_text())


def test_ceara_gives_the_tables_of_robertson(real_data, tmp_path):
    scores = metrics(tmp_path, "experiment=ceara_hmm", "members=2")
    tolerances = {"nll_cv": 0.001, "bic_normalised": 0.001, "correlation_error": 0.002}
    tolerances |= {"persistence_error": 0.001} | {f"transition_to_{k}": 0.02 for k in (1, 2, 3, 4)}
    tables = config("experiment=ceara_hmm")["metrics"]["published"]["tables"]
    printed = {name: rows for table in tables.values() for name, rows in table.items()}
    for name, tolerance in tolerances.items():
        for row, value in printed[name].items():
            assert scores[f"{name}/{row}"] == pytest.approx(value, abs=tolerance), (name, row)
    assert scores["regimes"] == 4


@pytest.mark.slow
def test_the_simulated_spread_of_ceara_s_seasons_is_of_the_observed_size(real_data, tmp_path):
    """Its 24 seasons cannot tell the correlation with the index from zero, so none is demanded."""
    scores = metrics(tmp_path, "experiment=ceara_nhmm")
    assert 0.2 <= scores["rain_days_in_quartiles"] <= 0.8


def test_iberia_is_downscaled_and_projected(real_data, tmp_path):
    scores = metrics(tmp_path, "experiment=iberia_downscaling", "members=30", "dependence=gaussian")
    assert scores["crpss"] >= 0.24

    def mean_rain(run, period):
        files = {v: f"{real_data}/iberia/CMIP5_Iberia_{v}" for v in ("psl", "ta850", "hus850")}
        drivers = {v: {"path": f"{f}{run}.nc", "baseline": f"{f}.nc"} for v, f in files.items()}
        return rainlab.load(tmp_path).driven_by(drivers).simulate(period, members=5).mean().item()

    observed = np.nanmean(rainlab.read(real_data / "iberia/VALUE_Iberia_pr.nc").values)
    past = mean_rain("", ("1982-12-01", "2002-02-28"))
    assert past == pytest.approx(observed, rel=0.15)
    assert 0.02 < abs(mean_rain(".rcp85", ("2080-12-01", "2100-02-28")) / past - 1) < 0.5
