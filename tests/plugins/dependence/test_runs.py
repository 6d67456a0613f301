import numpy as np
import pandas as pd
import pytest

import rainlab
from rainlab.numerics.pairs import PairCorrelation
from rainlab.runs.experiment import run_experiment
from rainlab.testing import check
from rainlab_dependence import rainlab_components
from tests.configs import config


@pytest.mark.parametrize("component", rainlab_components())
def test_conformance(component):
    check(component)


@pytest.mark.slow
def test_a_run_reports_the_checks_by_site_name(tmp_path):
    options = "data.years=[1991,1995]", "regime.states=2", "members=4", "zoner.zones=4"
    options += "metrics=crps", "marginal=gamma", "regime.restarts=1"
    run_experiment(config(*options, "dependence.diagnostics=full"), tmp_path / "run")
    assert "Dependence between sites in regime" in (tmp_path / "run/report.html").read_text("utf-8")
    edges = pd.read_csv(tmp_path / "run/tables/vine_goodness_of_fit.csv")
    assert len(edges) == 12 - 4
    assert edges["site"].str.fullmatch(r"S\d\d").all()


@pytest.mark.slow
def test_german_winters_keep_their_correlations_and_areal_extremes(real_data):
    path = real_data / "germany/dwd_273_stations_pr.nc"
    record = rainlab.read(path, months=[11, 12, 1, 2], min_coverage=0.95)
    record = record.select_sites(np.arange(len(record.sites)) % 3 == 0)
    rain = rainlab.fit(record, conditional=False).simulate(record, members=5).values
    valid = ~np.isnan(record.values)
    correlate, seen = PairCorrelation(valid), valid.any(axis=1)

    def statistics(values):
        areal = values[seen].mean(axis=1, where=valid[seen])
        return correlate(values > 0).mean(), correlate(values).mean(), np.quantile(areal, 0.99)

    observed, simulated = statistics(record.values), np.mean([statistics(r) for r in rain], axis=0)
    np.testing.assert_allclose(simulated[:2], observed[:2], atol=0.05)
    assert simulated[2] == pytest.approx(observed[2], rel=0.1)
