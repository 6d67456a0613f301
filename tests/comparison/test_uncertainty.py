import numpy as np
import pytest
import scipy

from rainlab.comparison.effects import effects
from rainlab.comparison.uncertainty import DailyLosses, holm, interval


def losses(own, reference):
    total = np.array([own, reference], float)[:, None]
    return DailyLosses("mae", total, np.ones_like(total), np.arange(total.shape[2]), 1)


def test_the_interval_covers_the_true_skill_although_days_are_correlated():
    rng = np.random.default_rng(0)
    covered = 0
    for _ in range(200):
        spells = scipy.signal.lfilter([1], [1, -0.6], rng.standard_normal((2, 1000)))
        _, low, high = interval(losses(8 + spells[0], 10 + spells[1]).skill()[0])
        covered += low < 0.2 < high
    # Resampling single days would cover about 67%.
    assert 0.89 <= covered / 200 <= 0.985


def test_too_few_days_give_a_score_and_no_interval():
    skill, low, high = interval(losses([1] * 8, [2] * 8).skill()[0])
    assert skill == 0.5
    assert np.isnan([low, high]).all()


def test_holm():
    # In order: 4 x 0.01, 3 x 0.03, 2 x 0.04 raised to the one before it, and 1 x 0.6.
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.6, 0.03]))
    assert adjusted == pytest.approx([0.09, np.nan, 0.04, 0.6, 0.09], nan_ok=True)


def test_a_missing_run_does_not_bias_an_effect():
    cost = {"a": 0, "b": 1, "x": 0, "y": 10, "z": 20}
    # Without (b, z), the plain mean of b would look better than that of a.
    cells = [(one, two) for one in "ab" for two in "xyz" if (one, two) != ("b", "z")]
    scores = np.array([[cost[one] + cost[two]] * 3 for one, two in cells], float)
    table = effects([{"first": one, "second": two} for one, two in cells], scores, lower=True)
    assert table[["value", "instead of", "change", "pairs"]].to_numpy().tolist() == [
        ["b", "a", 1, 2],
        ["y", "x", 10, 2],
        ["z", "x", 20, 1],
    ]
