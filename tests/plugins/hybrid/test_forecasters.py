import numpy as np
import pytest
import scipy

import rainlab
from rainlab import model as model_module
from tests.records import daily_index, random_record, record_of

PLAIN = {"zoner": "single", "dependence": "independent"}
REGIMES = {"name": "regime_copula", "regime": {"name": "hmm", "states": 2, "restarts": 1}}
MODELS = {
    "glm": {"name": "glm"},
    "conditional": REGIMES | {"conditional": True},
    "paper": REGIMES | {"conditional": False},
}


def chain(years, driver=0.0, season_spread=0.0, sites=3):
    """P(wet) is expit(-1.2 + 1.6 * wet yesterday + driver); amounts average 6 mm."""
    rng = np.random.default_rng(0)
    days = 365 * years
    effect = np.repeat(season_spread * rng.standard_normal(years), 365)
    push, wet = -1.2 + driver + effect, np.zeros((days, sites))
    for day in range(days):
        wet[day] = rng.random(sites) < scipy.special.expit(push[day] + 1.6 * wet[day - 1])
    amounts = 0.1 + rng.gamma(0.9, 5.9 / 0.9, wet.shape) * np.exp(effect / 2)[:, None]
    return record_of(wet * amounts, calendar="standard" if np.ndim(driver) else "noleap")


def wet_after(rain, yesterday):
    wet = np.asarray(rain) > 0
    return wet[..., 1:, :][wet[..., :-1, :] == yesterday].mean()


@pytest.mark.parametrize("model", ["glm", "conditional"])
def test_a_known_chain_is_recovered(model):
    record = chain(12)
    rain = rainlab.fit(record, MODELS[model] | PLAIN).simulate(record, members=8).values
    assert wet_after(rain, False) == pytest.approx(scipy.special.expit(-1.2), abs=0.02)
    assert wet_after(rain, True) == pytest.approx(scipy.special.expit(0.4), abs=0.02)
    assert rain[rain > 0].mean() == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize("model", ["glm", "conditional"])
def test_a_forecast_follows_each_sites_own_last_day_and_the_covariate(model):
    index = np.random.default_rng(1).standard_normal(365 * 8)
    record = chain(8, driver=index)
    covariates = {"x": {"path": daily_index(index), "known_ahead": True}}
    fitted = rainlab.fit(record, MODELS[model] | PLAIN, covariates=covariates, task="forecast")
    origins = np.arange(100, 160)
    chance = (fitted.forecast(record, origins=origins, horizon=1, members=1500) > 0).mean("member")
    truth = scipy.special.expit(
        -1.2 + 1.6 * (record.values[origins] > 0) + index[origins + 1, None]
    )
    assert np.abs(chance.values[0] - truth).mean() < 0.035


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_the_season_effect_restores_the_variance_of_yearly_totals_and_invents_none(spread):
    record = chain(60, season_spread=spread)

    def variance_ratio(**options):
        rain = rainlab.fit(record, "glm", **PLAIN, **options).simulate(record, members=10).values
        observed = record.values.reshape(60, 365, -1).sum(axis=1).var(axis=0).mean()
        return rain.reshape(600, 365, -1).sum(axis=1).var(axis=0).mean() / observed

    assert variance_ratio() == pytest.approx(1, abs=0.3)
    if spread:
        assert variance_ratio(season_effect=False, long_memory=False) < 0.6


@pytest.mark.parametrize("model", ["glm", "conditional"])
def test_a_strong_season_effect_adds_no_rain_at_dry_or_wet_sites(model):
    rng, days = np.random.default_rng(1), 40 * 365
    effect = np.repeat(0.6 * rng.standard_normal(40), 365)[:, None]
    wet = rng.random((days, 4)) < scipy.special.expit(effect + np.array([-2.6, -2.3, -1, 0.5]))
    rain = wet * (0.1 + rng.gamma(0.8, 10, wet.shape) * np.exp(effect / 2))
    record = record_of(rain, calendar="noleap", months=[6, 7, 8])
    fitted = rainlab.fit(record, MODELS[model] | PLAIN, long_memory=False)
    assert np.hypot(*fitted.forecaster.recursion["season_effect"]["spread"]) > 0.3
    made = fitted.simulate(record, members=100).values
    np.testing.assert_allclose((made > 0).mean((0, 1)), (record.values > 0).mean(0), rtol=0.06)
    np.testing.assert_allclose(made.mean((0, 1)), record.values.mean(0), rtol=0.08)


def test_the_glm_does_not_pile_wet_days_on_a_high_threshold():
    record = rainlab.read(months=[6, 7, 8], wet_threshold=2.5)
    rain = rainlab.fit(record, "glm", **PLAIN).simulate(record, members=5).values
    made, seen = rain[rain > 0], record.values[record.values > 0]
    assert (made < 2.75).mean() == pytest.approx((seen < 2.75).mean(), abs=0.04)
    assert made.mean() == pytest.approx(seen.mean(), rel=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_persistence_carries_across_the_blocks_of_a_long_simulation(model, monkeypatch):
    record = chain(4)
    fitted = rainlab.fit(record, MODELS[model] | PLAIN)
    days = record.days[:40]
    whole = wet_after(fitted.simulate(days, members=500), True)
    monkeypatch.setattr(model_module, "BLOCK_VALUES", 1)
    assert wet_after(fitted.simulate(days, members=500), True) == pytest.approx(whole, abs=0.015)
    assert whole > (record.values > 0).mean() + 0.04


@pytest.mark.parametrize("model", MODELS)
def test_a_gauge_that_is_always_dry_stays_dry(model):
    record = random_record()
    record = record.with_values(record.values * [1, 1, 0])
    rain = rainlab.fit(record, MODELS[model] | PLAIN).simulate(record, members=20).values
    assert rain[..., 2].max() == 0 < rain[..., 0].max()


@pytest.mark.parametrize("model", MODELS)
def test_a_record_of_wet_and_dry_days_gives_wet_and_dry_days(model):
    record = random_record(occurrence_only=True)
    rain = rainlab.fit(record, MODELS[model] | PLAIN).simulate(record, members=20).values
    assert np.unique(rain).tolist() == [0, 1]
    assert rain.mean() == pytest.approx(record.values.mean(), abs=0.02)
