import gc

import numpy as np
import pytest
import scipy

from rainlab import Days
from rainlab.comparison.blocks import Blocks
from rainlab.comparison.effects import effects
from rainlab.comparison.gaps import Gaps
from rainlab.comparison.uncertainty import DailyLosses, holm, interval


@pytest.fixture(autouse=True)
def quick_holm(monkeypatch):
    """statsmodels collects garbage on each call, which would take most of these tests' time."""
    monkeypatch.setattr(gc, "collect", lambda: 0)


def winters(count):
    days = Days.between("2000-12-01", f"{2000 + count}-02-28")
    return days[np.isin(days.month, [12, 1, 2])]


def noise(rng, runs, days, by_season=0.0):
    """(run, day): spells that persist, and a part that holds for a whole season."""
    spells = scipy.signal.lfilter([1], [1, -0.6], rng.standard_normal((runs, len(days))))
    season = days.season(12) - 2000
    return spells + by_season * rng.standard_normal((runs, season.max() + 1))[:, season]


def losses(own, days, reference=10.0, slow_covariate=False, count=1.0):
    total = np.array(np.broadcast_arrays(np.atleast_2d(own), reference), float) * count
    blocks = Blocks.of(days, 12, slow_covariate=slow_covariate)
    return DailyLosses("mae", total, np.ones_like(total) * count, blocks)


def verdicts(own, days, **options):
    return Gaps([], losses(own[np.argsort(own.mean(axis=1))], days, **options)).tests()["verdict"]


@pytest.mark.parametrize(
    ("seasons", "by_season", "slow_covariate"), [(2, 0, False), (3, 0.5, True), (12, 0.5, False)]
)
def test_the_interval_covers_the_true_skill(seasons, by_season, slow_covariate):
    rng, days, covered = np.random.default_rng(0), winters(seasons), 0
    for _ in range(400):
        own, reference = noise(rng, 2, days, by_season) + np.array([[8], [10]])
        # Sites come and go, and on some days there is none.
        found = losses(own, days, reference, slow_covariate, rng.integers(4, size=len(days)))
        _, low, high = interval(found.skill()[0], found.freedom)
        covered += low < 0.2 < high
    # Where seasons differ, blocks of days would cover about 70%.
    assert 0.92 <= covered / 400 <= 0.98


@pytest.mark.parametrize("runs", [2, 8, 16])
@pytest.mark.parametrize(("seasons", "by_season"), [(3, 0), (10, 0.5)])
def test_equal_runs_are_seldom_called_worse(runs, seasons, by_season):
    rng, days = np.random.default_rng(runs), winters(seasons)
    boards = [verdicts(8 + noise(rng, runs, days, by_season), days) for _ in range(400)]
    alarms = [(board == "worse").any() for board in boards]
    assert np.mean(alarms) <= 0.07
    assert [(board == "leader").any() for board in boards] == alarms


def test_a_worse_run_is_found_among_equal_ones():
    rng, days = np.random.default_rng(1), winters(20)
    own = 8 + noise(rng, 8, days, 0.2) + 0.6 * (np.arange(8) == 3)[:, None]
    assert verdicts(own, days).tolist() == ["leader", *["tied"] * 6, "worse"]


def test_p_is_that_of_a_paired_t_test_of_equal_seasons():
    days = Days.between("2000-12-01", "2008-11-30", "360_day")
    own = 8 + noise(np.random.default_rng(2), 2, days, 0.3)
    expected = scipy.stats.ttest_rel(*own.reshape(2, 8, 360).mean(axis=2)).pvalue
    assert losses(own, days).p_against_first() == pytest.approx([expected])


def test_identical_runs_tie():
    days = winters(6)
    own = 8 + noise(np.random.default_rng(3), 1, days).repeat(3, axis=0)
    assert verdicts(own, days).tolist() == ["tied"] * 3


def test_too_few_days_give_a_score_and_no_interval():
    days = winters(1)[:8]
    found = losses(np.ones((2, 8)), days, 2.0)
    skill, low, high = interval(found.skill()[0], found.freedom)
    assert skill == 0.5
    assert np.isnan([low, high]).all()
    assert verdicts(np.ones((2, 8)), days).tolist() == ["too few days"] * 2


def test_no_block_cuts_a_month_whose_days_share_a_score():
    days = Days.between("2001-01-01", "2003-12-31")
    labels = Blocks.of(days, 1).labels
    assert labels.max() > 8
    assert (days.day[1:][np.diff(labels) > 0] == 1).all()


def test_holm():
    # In order: 4 x 0.01, 3 x 0.03, 2 x 0.04 raised to the one before it, and 1 x 0.6.
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.6, 0.03]))
    assert adjusted == pytest.approx([0.09, np.nan, 0.04, 0.6, 0.09], nan_ok=True)


def test_a_missing_run_does_not_bias_an_effect():
    cost = {"a": 0, "b": 1, "x": 0, "y": 10, "z": 20}
    # Without (b, z), the plain mean of b would look better than that of a.
    cells = [(one, two) for one in "ab" for two in "xyz" if (one, two) != ("b", "z")]
    scores = np.array([[cost[one] + cost[two]] * 3 for one, two in cells], float)
    table = effects([{"first": one, "second": two} for one, two in cells], scores, True, 1)
    assert table[["value", "instead of", "change", "pairs"]].to_numpy().tolist() == [
        ["b", "a", 1, 2],
        ["y", "x", 10, 2],
        ["z", "x", 20, 1],
    ]


def test_noise_is_seldom_an_effect_and_a_real_one_is_found():
    rng, days = np.random.default_rng(4), winters(10)
    choices = [{"one": a, "two": b, "seed": s} for a in "abcd" for b in "xyz" for s in "01"]

    def called_worse(cost):
        found = losses(8 + noise(rng, len(choices), days, 0.3) + cost, days)
        table = effects(choices, found.scores(), True, found.freedom)
        assert "seed" not in set(table["choice"])
        return set(table["value"][table["verdict"] == "worse"])

    assert np.mean([bool(called_worse(0)) for _ in range(200)]) <= 0.07
    assert called_worse(np.array([[0.5 * (own["two"] == "y")] for own in choices])) == {"y"}
