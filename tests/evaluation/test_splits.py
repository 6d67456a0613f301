import numpy as np
import pytest

from rainlab import RainlabError
from rainlab.evaluation.splits import SPLITS
from tests.records import random_record

# The ten winters that begin in 2000 to 2009.
WINTERS = random_record(days=3600, start="2000-06-01", months=[12, 1, 2])


def seasons(split, **options):
    return [
        tuple((np.unique(WINTERS.seasons[days]) - 2000).tolist() for days in (f.train, f.test))
        for f in SPLITS[split](**options).folds_of(WINTERS)
    ]


def test_holdout_tests_on_the_last_fifth_of_the_seasons():
    assert seasons("holdout") == [([0, 1, 2, 3, 4, 5, 6, 7], [8, 9])]


def test_days_after_the_test_period_are_not_trained_on():
    folds = seasons("holdout", test_start="2003-12-01", test_end="2005-02")
    assert folds == [([0, 1, 2], [3, 4])]


def test_rolling_trains_on_the_past_only():
    assert seasons("rolling", folds=2) == [
        ([0, 1, 2, 3, 4, 5], [6, 7]),
        ([0, 1, 2, 3, 4, 5, 6, 7], [8, 9]),
    ]


@pytest.mark.parametrize(("split", "count"), [("blocked", 4), ("leave_one_out", 10)])
def test_cross_validation_tests_each_season_once_and_whole(split, count):
    folds = seasons(split)
    assert len(folds) == count
    assert [season for _, test in folds for season in test] == list(range(10))
    assert all(sorted(train + test) == list(range(10)) for train, test in folds)


def test_no_split_is_in_sample():
    assert seasons("none") == [(list(range(10)), list(range(10)))]
    assert [name for name, split in SPLITS.items() if split.in_sample] == ["none"]


@pytest.mark.parametrize(("start", "side"), [("2030-01-01", "test"), ("1990", "train")])
def test_a_test_period_outside_the_record_is_refused(start, side):
    with pytest.raises(RainlabError, match=f"no day to {side} on.*2000-12-01 to 2010-02-28"):
        seasons("holdout", test_start=start)


@pytest.mark.parametrize(("days", "tested"), [(1827, 366), (366, 73)])
def test_a_stub_of_a_season_is_not_held_out_alone(days, tested):
    (fold,) = SPLITS["holdout"]().folds_of(random_record(days=days, start="1991-01-01"))
    assert fold.test.sum() == tested


def test_alternate_deals_blocks_in_turn_and_shortens_them_on_a_short_record():
    first, second = [0, 1, 4, 5, 8, 9], [2, 3, 6, 7]
    assert seasons("alternate") == [(second, first), (first, second)]
    assert seasons("alternate", folds=3)[0][1] == [0, 3, 6, 9]
