import numpy as np
from statsmodels.stats.diagnostic import acorr_ljungbox

from rainlab.numerics.serial import ljung_box


def test_ljung_box_equals_statsmodels_on_unbroken_series():
    series = np.random.default_rng(0).random((3, 300))
    expected = [acorr_ljungbox(one, [10])["lb_pvalue"].item() for one in series]
    np.testing.assert_allclose(ljung_box(series, np.arange(300), 10), expected)


def test_no_pair_spans_a_gap():
    series, days = np.random.default_rng(0).random(300), np.arange(300)
    # The only correlation is from the last day of a sequence to the first of the next.
    series[3::3] = series[2:-1:3]
    assert ljung_box(series, days, 10) < 0.001 < ljung_box(series, days + 20 * (days // 3), 10)
    assert np.isnan(ljung_box(series, 20 * days, 10))


def test_a_missing_value_counts_as_a_day_left_out():
    rng = np.random.default_rng(0)
    series, kept = rng.random(300), rng.random(300) < 0.6
    np.testing.assert_allclose(
        ljung_box(np.where(kept, series, np.nan), np.arange(300), 5),
        ljung_box(series[kept], np.flatnonzero(kept), 5),
    )
