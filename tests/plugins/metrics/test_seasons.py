import numpy as np
import pytest
import xarray as xr

from rainlab_metrics.seasons import Seasons, dry_spells
from tests.plugins.regimes.made_up import evidence_of, features, record_of, seasonal_days


@pytest.mark.parametrize(
    ("days", "spells"),
    [
        (".....", 1),
        ("....", 0),
        ("..R..", 1),
        ("R....R", 0),
        ("..RR...", 0),
        (".R.R.", 0),
        ("...?...", 0),
        ("............", 1),
        (".....R.....", 1),
        (".....RR.....", 2),
        ("..R..R..R..", 2),
        ("..R..R....", 1),
    ],
)
def test_a_dry_spell_may_hold_one_wet_day(days, spells):
    days = np.array(list(days))[:, None]
    assert dry_spells((days == "R")[None], days != "?", np.zeros(len(days), bool), 5) == spells


def test_yearly_statistics_equal_plain_ones_and_correlate():
    rng = np.random.default_rng(0)
    chance = rng.uniform(0.1, 0.6, 12).repeat(90)[:, None] * rng.uniform(0.3, 1.6, (1080, 1))
    wet = rng.random((22, 1080, 4)) < chance
    record = record_of(3.0 * wet[0], seasonal_days(12, 90))
    ensemble = xr.DataArray(3.0 * wet[1:], dims=("member", "time", "site"))
    evidence = evidence_of(record, features(record), ensemble=ensemble)

    counts = wet.reshape(22, 12, 90, 4).sum(axis=2).mean(axis=2)
    expected = np.corrcoef(counts[0], np.median(counts[1:], axis=0))[0, 1]
    scores = Seasons().summarise(evidence)
    assert scores["rain_days_correlation"] == pytest.approx(expected)
    assert scores["dry_spells_correlation"] > 0.7
    _, yearly = Seasons()._yearly(evidence)
    pairs = np.corrcoef(wet[0, :90].T)[np.triu_indices(4, 1)]
    assert yearly["coherence"][0, 0, 0] == pytest.approx(pairs.mean())
    assert Seasons().report(evidence)[0].items[1].frame["rain_days r"].min() > 0.7


def test_too_few_seasons_give_no_score():
    record = record_of(np.eye(180, 2), seasonal_days(2, 90))
    assert Seasons().summarise(evidence_of(record, features(record))) == {}
