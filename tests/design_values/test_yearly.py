import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from rainlab import Days
from rainlab.design_values.criteria import Quantity
from rainlab.design_values.gev import fit_gev, gev_levels, gev_quantile
from rainlab.design_values.yearly import Yearly, return_levels


@given(
    seed=st.integers(0, 999),
    cuts=st.lists(st.integers(1, 500), max_size=4, unique=True),
    first_month=st.sampled_from([1, 9]),
    seasonal=st.booleans(),
)
def test_pieces_give_what_pandas_gives_on_the_whole(seed, cuts, first_month, seasonal):
    rng, dates = np.random.default_rng(seed), pd.date_range("2001-09-01", "2004-08-31")
    series = pd.Series(rng.gamma(1, 8, len(dates)) * (rng.random(len(dates)) < 0.1), dates)
    series[rng.random(len(dates)) < 0.01] = np.nan
    kept = ~dates.month.isin([3, 4, 5] if seasonal else [])
    series[~kept] = np.nan
    days, rain = Days.of(dates[kept]), series[kept].to_numpy(np.float32)[:, None]
    year = dates.year - (dates.month < first_month)
    yearly = Yearly(range(year[0], year[-1] + 1), first_month, 1, [3, 10], 1.0)
    for rows in np.split(np.arange(len(days)), sorted(cuts)):
        yearly.add(days[rows], rain[rows])
    dry = series < 1
    expected = {
        Quantity("storm", 3): series.rolling(3).sum().groupby(year).max(),
        Quantity("storm", 10): series.rolling(10).sum().groupby(year).max(),
        Quantity("dry spell"): dry.groupby((~dry).cumsum()).cumsum().groupby(year).max(),
        Quantity("drought", 2): series.groupby(year).sum().rolling(2).mean(),
    }
    for quantity, values in expected.items():
        np.testing.assert_allclose(yearly.values(quantity)[:, 0], values, rtol=1e-5)


def test_an_incomplete_year_is_left_out_and_a_small_gap_makes_no_drought():
    rain = np.ones((730, 1), np.float32)
    rain[:10] = rain[400:430] = np.nan
    yearly = Yearly(range(2001, 2003), 1, 1, [1], 1.0)
    yearly.add(Days.between("2001", "2002"), rain)
    totals = yearly.values(Quantity("drought"), np.array([365, 365]))
    np.testing.assert_allclose(totals[:, 0], [365, np.nan])


def test_levels_are_weibulls_quantiles_within_the_record_and_unknown_beyond():
    years = np.r_[np.arange(1.0, 40), np.nan][:, None]
    storms = return_levels(years, Quantity("storm"), [2, 16, 40, 41])
    np.testing.assert_allclose(storms[:, 0], [20, 37.5, 39, np.nan])
    droughts = return_levels(years, Quantity("drought", 2), [2, 4, 10])
    np.testing.assert_allclose(droughts[:, 0], [np.nan, 20, 8])


@pytest.mark.parametrize("shape", [-0.2, 0.1])
def test_the_gev_is_recovered(shape):
    truth = scipy.stats.genextreme(shape, 40, 12)
    fitted = fit_gev(truth.ppf((np.arange(100_000) + 0.5) / 100_000))
    np.testing.assert_allclose(fitted, [40, 12, shape], rtol=0.01)
    assert gev_quantile(0.99, 40, 12, shape) == pytest.approx(truth.ppf(0.99))


def test_the_gevs_interval_covers_the_truth():
    truth, rng = scipy.stats.genextreme(-0.1, 40, 12), np.random.default_rng(0)
    found = [gev_levels(truth.rvs(50, rng), [10, 100], 0.9, rng) for _ in range(300)]
    _, lower, upper = np.moveaxis(found, 1, 0)
    levels = truth.ppf([0.9, 0.99])
    np.testing.assert_allclose(((lower < levels) & (levels < upper)).mean(axis=0), 0.89, atol=0.06)
