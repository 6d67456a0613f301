import numpy as np
import pytest
import xarray as xr

from rainlab import Days
from rainlab.testing.weather import PERSISTENCE
from rainlab.weather.realism import WeatherRealism
from rainlab.weather.statistics import Describer
from tests.weather.made_up import record_of, temperatures


def sample(seed, years=6):
    record = record_of(years, seed=seed)
    return temperatures(record, seed).assign(pr=record.rain)


def members(count, years=6):
    return xr.concat([sample(1000 + k, years) for k in range(count)], "member")


def test_statistics_agree_with_pandas():
    weather = sample(0)
    weather["tasmax"][::7, 0] = np.nan
    values = {name: weather[name].values for name in ("tasmax", "tasmin")}
    found = Describer(Days.of(weather), None)(weather["pr"].values, values)
    table, rain = weather["tasmax"].to_pandas(), weather["pr"].to_pandas()["g0"]
    anomaly = table - table.groupby(table.index.month).transform("mean")
    summer = anomaly[table.index.month.isin([6, 7, 8])]
    own = summer["g0"]
    monthly = own.resample("MS").mean().dropna()
    expected = {
        "daily spread": own.std(ddof=0),
        "wet-dry contrast": own[rain > 0].mean() - own[rain == 0].mean(),
        "lag-1 correlation": own.corr(anomaly["g0"].shift()),
        "correlation between sites": summer.corr()["g0"].iloc[1:].mean(),
        "spread of monthly means": monthly.std(ddof=0),
    }
    for name, value in expected.items():
        assert found[name, "tasmax"][2, 0] == pytest.approx(value, abs=0.005), name


def test_a_spell_needs_three_days_in_a_row_and_a_dry_one_a_dry_week():
    days = Days.between("2001-06-01", "2001-08-31")
    days = days[np.arange(92) != 41]
    tasmax, rain = np.zeros((91, 1)), np.zeros((91, 1))
    tasmax[[2, 3, 10, 11, 12, 13, 39, 40, 41, 42]] = 1  # The last four span the absent day.
    rain[5] = 3
    found = Describer(days, np.full((4, 1), 0.5))(rain, {"tasmax": tasmax})
    counts = [found[f"days in hot {kind}spells", "tasmax"][2, 0] for kind in ("", "dry ")]
    assert counts == pytest.approx([4, 2], rel=0.01)


def test_each_fault_is_named_and_worsens_the_score():
    observed, true = sample(0), members(8)
    order = np.argsort(Days.of(true).month + np.random.default_rng(0).random(true.sizes["time"]))
    shuffled = true.copy(deep=True)
    for name in shuffled:
        place = np.argsort(Days.of(true).month, kind="stable")
        shuffled[name].values[:, place] = true[name].values[:, order]
    faulty = {
        "mean": true.assign(tasmax=true["tasmax"] + 3),
        "wet-dry contrast": true.assign(pr=true["pr"].roll(member=1)),
        "lag-1 correlation": shuffled,
    }
    sound = WeatherRealism.of(true, observed, observed, True)
    assert len(sound.faults) <= 1
    assert sound.observed["lag-1 correlation", "tasmax"].mean() < PERSISTENCE
    for name, ensemble in faulty.items():
        found = WeatherRealism.of(ensemble, observed, observed, True)
        assert (found.faults.query("variable == 'tasmax'")["property"] == name).sum() == 4
        assert found.scores["weather_score"] > 1.2 * sound.scores["weather_score"]


@pytest.mark.slow
def test_a_true_model_fails_about_one_check_in_a_hundred_at_most():
    true, failed = members(20), []
    for seed in range(50):
        observed = sample(seed)
        observed["tasmax"].values[np.random.default_rng(seed).random((2191, 3)) < 0.1] = np.nan
        found = WeatherRealism.of(true, observed, sample(500 + seed), True)
        failed.append(len(found.faults) / len(found.table))
    assert np.mean(failed) < 0.015
