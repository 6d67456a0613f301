import numpy as np
import pytest
import scipy

from rainlab.numerics.significance import diebold_mariano


def persistent(shape, memory, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    return scipy.signal.lfilter([1], [1, -memory], noise)


def test_with_no_lags_it_is_the_t_test():
    difference = persistent(40, 0) + 0.3
    ours, theirs = diebold_mariano(difference, lags=0), scipy.stats.ttest_1samp(difference, 0)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert ours.interval(0.9) == pytest.approx(tuple(theirs.confidence_interval(0.9)))


def test_the_error_is_the_newey_west_error_of_statsmodels():
    from statsmodels.regression.linear_model import WLS

    difference, weights = persistent(5000, 0.6), np.random.default_rng(1).integers(1, 20, 5000)
    fit = WLS(difference, np.ones(5000), weights).fit(cov_type="HAC", cov_kwds={"maxlags": 9})
    ours = diebold_mariano(difference, weights=weights, lags=9)
    assert ours.mean == pytest.approx(fit.params[0])
    # Ours also allows for the variance that subtracting the mean removes: 10 days in 5000.
    assert ours.standard_error == pytest.approx(fit.bse[0] / (1 - 10 / 5000) ** 0.5, rel=1e-4)


def test_it_keeps_its_level_where_the_t_test_does_not():
    series = persistent((1000, 600), 0.7)
    assert 0.03 < np.mean([diebold_mariano(one).p_value < 0.05 for one in series]) < 0.08
    assert np.mean([diebold_mariano(one, lags=0).p_value < 0.05 for one in series]) > 0.3


def test_it_finds_a_real_difference():
    test = diebold_mariano(persistent(1000, 0.5) - 0.3)
    assert test.p_value < 0.001
    assert test.interval()[0] < -0.3 < test.interval()[1] < 0


def test_no_lag_joins_two_seasons():
    difference, days = persistent(200, 0.8), np.r_[0:100, 365:465]
    swapped = np.roll(difference, 100)
    apart = [diebold_mariano(x, days=days).standard_error for x in (difference, swapped)]
    joined = [diebold_mariano(x).standard_error for x in (difference, swapped)]
    assert apart[0] == pytest.approx(apart[1])
    assert joined[0] != pytest.approx(joined[1])


def test_a_missing_day_is_a_gap():
    difference = persistent(100, 0.5)
    kept = np.flatnonzero(np.arange(100) % 7)
    expected = diebold_mariano(difference[kept], days=kept)
    difference[::7] = np.nan
    assert diebold_mariano(difference) == expected


def test_equal_models_do_not_differ():
    assert diebold_mariano(np.zeros(50)).p_value == 1


@pytest.mark.parametrize("difference", [[], [np.nan], [1.0], [1.0, 2.0, 4.0]])
def test_too_few_days_give_no_verdict(difference):
    assert np.isnan(diebold_mariano(difference).p_value)
