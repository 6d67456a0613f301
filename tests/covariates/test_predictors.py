import numpy as np
import pytest

from rainlab import Days, RainlabError
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from tests.records import daily_index, monthly_index, random_record

TRAIN = random_record(days=366)


def fitted(spec, for_forecast):
    return Predictors.fit(open_covariates({"x": spec}), TRAIN, for_forecast)


def raw(features):
    return (features * features["scale"] + features["centre"]).values


@pytest.mark.parametrize(
    ("months", "for_forecast", "month_used"), [(1, False, 6), (1, True, 5), (3, True, 4)]
)
def test_an_index_is_known_only_once_its_period_has_ended(months, for_forecast, month_used):
    index = monthly_index(np.arange(48) - 11, months=months)
    features = fitted(index, for_forecast).on(Days.between("2000-06-01", "2000-06-30"))
    np.testing.assert_allclose(raw(features), month_used)


def test_scaling_is_learned_from_the_training_days_alone():
    values = np.random.default_rng(0).normal(size=800)
    values[366:] += 100
    features = fitted(daily_index(values), False).on(TRAIN.days)
    np.testing.assert_allclose([features.mean(), features.std()], [0, 1], atol=1e-9)


def test_lags_look_back_and_a_negative_one_looks_ahead():
    spec = {"path": daily_index(np.arange(800)), "lags": [2, 0, -1]}
    features = fitted(spec, False).on(TRAIN.days[100])
    np.testing.assert_allclose(raw(features), [[98, 100, 101]])


def test_a_forecast_may_look_ahead_only_at_what_is_known_ahead():
    spec = {"path": daily_index(np.arange(800)), "lags": [-1]}
    with pytest.raises(RainlabError, match="looks ahead"):
        fitted(spec, True)
    assert raw(fitted(spec | {"known_ahead": True}, True).on(TRAIN.days[100])) == pytest.approx(101)


@pytest.mark.parametrize(("known_ahead", "expected"), [(False, [100] * 3), (True, [101, 102, 103])])
def test_covariates_after_the_origin_stay_at_their_last_known_value(known_ahead, expected):
    predictors = fitted({"path": daily_index(np.arange(800)), "known_ahead": known_ahead}, True)
    ahead = predictors.ahead(TRAIN.days[100], 3)
    np.testing.assert_allclose([raw(lead).item() for lead in ahead], expected)


def test_a_covariate_that_ends_early_is_refused_with_the_days_it_lacks():
    with pytest.raises(RainlabError, match=r"'x' runs from 1999-01 to 2000-06.*2000-07-01"):
        fitted(monthly_index(np.arange(18)), False)
