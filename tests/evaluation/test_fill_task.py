from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.errors import LeakError
from rainlab.evaluation.fill_task import Fill
from rainlab.registry import registry
from rainlab.testing import ConformanceError, check
from tests.commands import rainlab as command
from tests.commands import read
from tests.records import random_record

QUIET = ["tracking.enabled=false", "output.report=false", "members=10", "data.years=[1991,1996]"]


class Remembering(rainlab.Forecaster):
    """What the fit saw on the same day, and zero if it saw nothing."""

    name = "remembering"

    def fit(self, record, covariates, context):
        self.rain = record.rain.fillna(0)

    def fill_gaps(self, record, covariates, rows, members, rng, carry):
        return self.rain.reindex(time=record.time[rows], fill_value=0).expand_dims(member=1)


def runs_of(hidden):
    edges = np.flatnonzero(np.diff(hidden.T, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def test_what_is_hidden_is_like_the_gaps_of_the_record():
    record = random_record(8000, 4)
    gaps = (np.arange(8000)[:, None] + 200 * np.arange(4)) % 1000 < 50
    record = record.with_values(np.where(gaps, np.nan, record.values))
    hidden = Fill().hidden(record)
    assert not (hidden & gaps).any()
    np.testing.assert_allclose(hidden.sum(axis=0) / (~gaps).sum(axis=0), 0.2, atol=0.005)
    lengths = runs_of(hidden)
    assert (lengths == 1).sum() > 500
    assert np.median(lengths[lengths > 6]) == pytest.approx(50, abs=2)
    assert (Fill(seed=1).hidden(record) != hidden).any()


def test_years_are_hidden_in_rotation():
    record = random_record(3000, 3)
    expected = (record.days.year[:, None] + np.arange(3)) % 5 == 0
    np.testing.assert_array_equal(Fill(hide="years").hidden(record), expected)


@pytest.mark.parametrize("split", ["none", "blocked"])
def test_hidden_values_reach_no_fit_and_alone_are_scored(split, monkeypatch):
    monkeypatch.setitem(registry().entries, "forecaster", dict(registry().entries["forecaster"]))
    rainlab.register(Remembering)
    arguments = ["forecaster=remembering", f"split={split}", "baselines=[]", "hydra.run.dir=run"]
    done = command("run", "task=fill", *arguments, *QUIET)
    assert done.code == 0, done.err
    hidden = Fill().to_score(rainlab.read(years=[1991, 1996])).values
    scores = read("run/metrics.json")
    assert scores["mae"] == pytest.approx(np.nanmean(hidden), rel=1e-4)
    assert scores["filled_wet_bias"] == pytest.approx(-(hidden > 0).sum() / (hidden >= 0).sum())
    assert scores["filled_mean_ratio"] == scores["filled_max_ratio"] == 0
    assert "in_sample" not in read("run/run.json")["labels"]


def test_the_leak_check_fails_if_hidden_values_get_through(monkeypatch):
    record, every_day = random_record(), np.ones(1100, bool)
    model = rainlab.fit(record, "normal_ratio", task="fill")
    Fill().check_leaks(model, record, every_day)
    monkeypatch.setattr(Fill, "visible", lambda self, record, test: record)
    with pytest.raises(LeakError):
        Fill().check_leaks(model, record, every_day)


def test_the_default_is_a_filler_and_beats_the_baselines():
    done = command("run", "task=fill", "hydra.run.dir=run", *QUIET)
    assert done.code == 0, done.err
    scores, baselines = read("run/metrics.json"), read("run/run.json")["baselines"]
    assert len(baselines) == 4
    assert scores["crps_fair"] < min(theirs["crps_fair"] for theirs in baselines.values())
    assert scores["filled_pit_90"] == pytest.approx(0.9, abs=0.03)
    for kind in ("wet", "dry"):
        assert scores[f"filled_{kind}_spell_ratio"] == pytest.approx(1, abs=0.12)
    assert rainlab.fill(rainlab.read(years=[2000, 2000]), rainlab.load("run"))["pr"].notnull().all()


def test_the_kit_names_a_filler_that_leaves_gaps_dry():
    dry = type("Dry", (Remembering,), {"__doc__": "Zeros.", "fit": zeros})
    with pytest.raises(ConformanceError) as error:
        check(dry)
    assert "filling" in error.value.failed


def zeros(self, record, covariates, context):
    self.rain = xr.zeros_like(record.rain)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "crps", "rmse"), [("pampas", 1.533, 6.77), ("knmi", 0.797, 2.71)])
def test_the_default_beats_a_regression_on_real_rain(case, crps, rmse, real_data):
    arguments = [f"case={case}", "baselines=[]", "tracking.enabled=false", "hydra.sweep.dir=sweep"]
    done = command("run", "experiment=filling", *arguments, "members=100")
    assert done.code == 0, done.err
    scores = read(Path("sweep/0/metrics.json"))
    assert scores["crps_fair"] < 0.95 * crps
    assert scores["rmse"] < rmse
    assert abs(scores["filled_wet_bias"]) < 0.02
    assert scores["filled_mean_ratio"] == pytest.approx(1, abs=0.03)
    assert scores["filled_pit_90"] == pytest.approx(0.9, abs=0.03)
