import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.evaluation import tally
from rainlab.evaluation.metric_choice import create_metrics
from rainlab.evaluation.scoring import Grouping, finish
from tests.records import random_record


@pytest.mark.parametrize("chunk_values", [1000, 1_000_000])
def test_scores_by_group_equal_direct_means_whatever_the_chunk_size(chunk_values, monkeypatch):
    monkeypatch.setattr(tally, "_CHUNK_VALUES", chunk_values)
    rng = np.random.default_rng(1)
    record = random_record(days=40, sites=4)
    values = np.where(rng.random((40, 4)) < 0.1, np.nan, record.values)
    values[7] = np.nan
    rain = rng.gamma(1, 3, (5, 2, 40, 4)).astype(np.float32)
    ensemble = xr.DataArray(rain, dims=("member", "lead", "time", "site"))
    zones, regimes = np.array([0, 1, 1, 0]), np.arange(40) % 3
    metrics = create_metrics("errors")

    tallies = tally.tally(metrics, ensemble, record.with_values(values), zones, 0)
    scores = finish(metrics, tallies, {}, Grouping(record.sites, np.array([1, 2]), zones, regimes))

    def found(condition):
        return pytest.approx(scores.table.query(f"metric == 'mae' and {condition}")["value"].item())

    error = np.abs(rain.mean(axis=0, dtype=float) - values)
    assert scores.metrics["mae"] == pytest.approx(np.nanmean(error))
    assert scores.metrics["rmse/lead_2"] == pytest.approx(np.nanmean(error[1] ** 2) ** 0.5)
    assert np.nanmean(error[0, :, 2]) == found("site == 's2' and lead == 1")
    assert np.nanmean(error[..., 1:3]) == found("zone == 2 and lead.isna()")
    assert np.nanmean(error[1, 2::3]) == found("regime == 3 and lead == 2")


def test_forecasts_by_origin_are_scored_against_the_day_forecast():
    record = random_record(days=50)
    model = rainlab.fit(record, "persistence", task="forecast", horizon=2)
    scores = rainlab.score(model.forecast(record, origins=range(50)), record, metrics="errors")
    rain = record.values
    assert scores["mae/lead_1"] == pytest.approx(np.abs(rain[2:] - rain[1:-1]).mean())
    assert scores["mae/lead_2"] == pytest.approx(np.abs(rain[2:] - rain[:-2]).mean())


def test_skill_is_zero_for_the_reference_and_one_for_the_truth():
    record = random_record(days=100)
    reference = rainlab.fit(record, "climatology").simulate(record, members=20)
    truth = record.rain.expand_dims(member=1)
    assert rainlab.score(reference, record, reference=reference, metrics="crps")["crpss"] == 0
    assert rainlab.score(truth, record, reference=reference, metrics="crps")["crpss"] == 1


def test_an_ensemble_of_other_days_is_refused():
    record = random_record(days=100)
    ensemble = rainlab.fit(record, "climatology").simulate(("2050-01-01", "2050-01-09"))
    with pytest.raises(rainlab.RainlabError, match="no day in common"):
        rainlab.score(ensemble, record)


def test_a_score_of_whole_series_has_rows_by_fold_and_by_nothing_else():
    record = random_record(days=730, sites=2)
    ensemble = rainlab.fit(record, "climatology").simulate(record, members=4)
    metrics, zones, days = create_metrics("realism"), np.arange(2), np.arange(730)
    tallies = tally.tally(metrics, ensemble, record, zones, 0)
    grouping = Grouping(record.sites, None, zones, days % 2, days // 365)
    rows = finish(metrics, tallies, {}, grouping).table.query("metric == 'realism_score'")
    assert rows["fold"].fillna(0).tolist() == [0, 1, 2]
    assert rows["value"].iloc[0] == pytest.approx(rows["value"].iloc[1:].mean())
