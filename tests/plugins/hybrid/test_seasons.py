"""Recovery of what changes through the year, and from year to year."""

import logging

import numpy as np
import pytest
import scipy

import rainlab
from rainlab_hybrid import regime_copula
from rainlab_hybrid.fit_check import misfits
from rainlab_hybrid.kernels.moments import monthly_moments
from rainlab_hybrid.season_effect import _memory
from rainlab_hybrid.tuning import DRY_SPELL, ROOT_FAR, WET_STEP
from tests.records import random_record, record_of

QUICK = {"regime": {"name": "hmm", "states": 2, "restarts": 1}, "zoner": "single"}


def network(years, swing, sites=4, seed=0):
    """In January the sites' correlation is 0.5 + swing, and the days' is 0.4 - swing."""
    rng, days = np.random.default_rng(seed), 365 * years
    wave = swing * np.cos(2 * np.pi * (np.arange(days) - 15) / 365)[:, None]
    scores = np.sqrt(0.5 + wave) * rng.standard_normal((days, 1))
    scores = scores + np.sqrt(0.5 - wave) * rng.standard_normal((days, sites))
    for day, tie in enumerate(0.4 - wave[1:], 1):
        scores[day] = tie * scores[day - 1] + np.sqrt(1 - tie**2) * scores[day]
    return np.where(scores > 0.3, 0.1 + 9 * np.maximum(scores - 0.3, 0) ** 1.5, 0)


def by_season(rain, month):
    """(2, 2): P(wet after wet) and the sites' correlation, in January's quarter and July's."""
    found = []
    for days in (np.isin(month, [12, 1, 2]), np.isin(month, [6, 7, 8])):
        wet, values = rain > 0, rain[:, days].reshape(-1, rain.shape[2])
        after_wet = wet[:, 1:][wet[:, :-1] & days[1:, None]].mean()
        found.append([after_wet, np.corrcoef(values.T)[np.triu_indices(rain.shape[2], 1)].mean()])
    return np.array(found)


def test_persistence_and_dependence_follow_the_season():
    record = record_of(network(15, 0.3), calendar="noleap")
    observed = by_season(record.values[None], record.days.month)
    assert (np.abs(observed[0] - observed[1]) > 0.15).all()
    model = rainlab.fit(record, dependence="gaussian", **QUICK)
    found = by_season(model.simulate(record, members=8).values, record.days.month)
    # Over seeds, January's correlation is 0.06 +- 0.01 too low: the prior shrinks so large a swing.
    assert (np.abs(found - observed) < [[0.04, 0.085], [0.04, 0.055]]).all()


def test_no_season_is_invented_and_independent_sites_stay_so():
    record = record_of(network(8, 0.0), calendar="noleap")
    model = rainlab.fit(record, "glm", zoner="single", dependence="independent", patterns=0)
    winter, summer = by_season(model.simulate(record, members=10).values, record.days.month)
    np.testing.assert_allclose(winter, summer, atol=0.05)
    chances = model.forecast(record, origins=[100], horizon=1, members=4000).values[:, 0, 0]
    assert np.abs(np.corrcoef(chances.T) - np.eye(4)).max() < 0.06


def test_gauges_that_never_overlap_keep_their_means(caplog):
    values = network(12, 0.0)
    values[: 6 * 365, :2] = values[6 * 365 :, 2:] = np.nan
    record = record_of(values, calendar="noleap")
    rain = rainlab.fit(record, dependence="gaussian").simulate(record, members=15).values
    np.testing.assert_allclose(rain.mean(axis=(0, 1)), np.nanmean(values, axis=0), rtol=0.07)
    assert "far from" not in caplog.text


def test_one_gauge_gets_two_regimes_and_no_warning(caplog):
    with caplog.at_level(logging.WARNING):
        model = rainlab.fit(record_of(network(10, 0.1, sites=1)))
    assert model.forecaster.regime.states == 2
    assert not caplog.records


@pytest.mark.parametrize("task", ["simulate", "forecast"])
def test_a_training_label_has_not_seen_the_next_day(task, monkeypatch):
    record, labels = record_of(network(2, 0.0, sites=2)), []
    fitted = rainlab.fit(record, dependence="independent", task=task, **QUICK).forecaster
    # With one regime model for both records, only later rain can change a label.
    monkeypatch.setattr(rainlab.FitContext, "fit", lambda _, part, *inputs: part)
    monkeypatch.setattr(
        regime_copula.RegimeCopula, "_fit_conditional", lambda _, days, *rest: labels.append(days)
    )
    months = record.select_days(record.days.day < 4)
    flooded = months.with_values(np.where(months.days.day[:, None] == 3, 30, months.values))
    for days in (months, flooded):
        none = days.rain[:, :0].rename(site="feature").drop_vars("name")
        fitted.fit(days, none, rainlab.FitContext(task=task))
    earlier = months.days.day < 3
    np.testing.assert_array_equal(labels[0].states[earlier], labels[1].states[earlier])
    assert (labels[0].states != labels[1].states).any()


def test_memory_between_years_is_found_where_there_is_some_and_seldom_elsewhere():
    rng, years = np.random.default_rng(0), 60

    def found(spread):
        lasting = scipy.signal.lfilter([0.6], [1, -0.8], rng.standard_normal(years + 30))[30:]
        sums = spread * lasting + 0.1 * rng.standard_normal(years)
        areal = np.array([sums, np.full(years, 0.01), np.ones(years)])
        return _memory(np.arange(years), areal, np.zeros(years))[0]

    assert np.count_nonzero([found(0) for _ in range(20)]) <= 3
    assert np.median([found(0.15) for _ in range(7)]) == pytest.approx(0.15**2, rel=0.5)


def test_the_check_after_a_fit_names_the_gauge_that_is_off_and_no_other(caplog):
    record = random_record(days=3650)
    rain = np.array([random_record(days=3650, seed=seed).values for seed in range(1, 6)])
    assert misfits(rain, record) == []
    (sentence,) = misfits(rain * [1, 1.3, 1], record)
    assert "mean rain" in sentence
    assert "1 of 3 site(s): s1 +" in caplog.text


def test_the_moments_are_sums_that_can_be_made_by_hand():
    rain = np.array([[0, 4], [0, 0], [9, np.nan], [0, 1]], np.float32)
    follows, month = np.array([False, True, True, True]), np.zeros(4, int)
    rows, nearest = np.arange(4)[:, None], np.array([1, 0])
    sums = monthly_moments(rain[:, None], rows, ~np.isnan(rain), follows, month, nearest)[0, 0]
    np.testing.assert_allclose(sums[[WET_STEP, ROOT_FAR, DRY_SPELL]], [3, 2 + 0.5, 1 + 4 + 1 + 1])
