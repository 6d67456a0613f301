import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainlab import Days, RainlabError
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from tests.records import daily_index, monthly_index, random_record, record_of

RECORD = random_record()
#: Its value counts the months from January 1999.
COUNTER = np.arange(72.0)


def fitted(index, record=RECORD, forecast=False, **options):
    return Predictors.fit(open_covariates({"i": {"path": index} | options}), record, forecast)


def value(predictors, date):
    return (predictors.on(Days.parse(date)) * predictors.scale + predictors.centre).item()


@pytest.mark.parametrize(("months", "expected"), [(1, (22**2 + 23**2 + 24**2) / 3), (3, 23**2)])
def test_an_enso_year_takes_its_november_to_january(months, expected):
    predictors = fitted(monthly_index(COUNTER**2, months=months), form="seasonal")
    for date in ("2000-09-01", "2001-08-31"):
        assert value(predictors, date) == pytest.approx(expected)
    assert value(predictors, "2000-08-31") < expected < value(predictors, "2001-09-01")


def test_a_daily_index_is_averaged_over_the_chosen_months():
    index = daily_index(np.arange(1500))
    predictors = fitted(index, form="seasonal", months=[1], year_start=1)
    assert value(predictors, "2000-10-10") == pytest.approx(15)


@pytest.mark.parametrize("months", [1, 3])
def test_a_forecast_knows_the_season_only_once_it_has_ended(months):
    index = monthly_index(COUNTER, months=months)
    predictors = fitted(index, forecast=True, form="seasonal")
    assert value(predictors, "2001-01-31") == pytest.approx(11)
    assert value(predictors, "2001-02-01") == pytest.approx(23)
    ahead = fitted(index, forecast=True, form="seasonal", known_ahead=True)
    assert value(ahead, "2000-09-01") == pytest.approx(23)


def test_smoothing_is_centred_but_trails_in_a_forecast():
    values = np.random.default_rng(0).standard_normal(1200)
    centred, trailing = (fitted(daily_index(values), forecast=f, smooth=7) for f in (False, True))
    assert value(centred, "2000-01-21") == pytest.approx(values[17:24].mean())
    assert value(centred, "2000-01-01") == pytest.approx(values[:4].mean())
    assert value(trailing, "2000-01-21") == pytest.approx(values[13:20].mean())


@given(
    st.sampled_from(["simultaneous", "seasonal", "optimal_lead"]),
    st.sampled_from([1, 30]),
    st.sampled_from([1, 3]),
    st.integers(0, 1099),
)
def test_no_form_shows_a_forecast_what_is_averaged_after_its_origin(form, smooth, months, row):
    values, origin = np.sin(COUNTER), RECORD.days[row]
    options = {"forecast": True, "form": form, "smooth": smooth, "max_lead": 2}
    predictors = fitted(monthly_index(values, months=months), **options)
    following = origin.shifted(1)
    unfinished = (following.year[0] - 1999) * 12 + following.month[0] - 1 - months // 2
    altered = monthly_index(values + 9 * (unfinished <= COUNTER), months=months)
    other = predictors.driven_by({"i": altered})
    np.testing.assert_allclose(other.ahead(origin, 3), predictors.ahead(origin, 3), atol=1e-9)


def test_the_optimal_lead_is_found_for_each_time_of_year():
    rng, days = np.random.default_rng(1), Days.between("2000-01-01", "2059-12-31")
    index = rng.standard_normal(12 * 62)
    month = (days.year - 1999) * 12 + days.month - 1
    cause = np.where(days.month <= 6, index[month - 4], -index[month - 1])
    record = record_of(rng.gamma(4, np.exp(0.5 * cause)))
    predictors = fitted(monthly_index(index), record, form="optimal_lead")
    assert predictors.reductions["i"].leads[[90, 270], 0].tolist() == [120, 30]
    assert value(predictors, "2000-03-15") == pytest.approx(index[10])


def test_a_baseline_puts_another_source_on_the_fitted_scale():
    own = monthly_index(np.sin(COUNTER))
    predictors = fitted(own)
    baseline = monthly_index([280, 284] * 10)
    driven = predictors.driven_by({"i": {"path": own * 0 + 285, "baseline": baseline}})
    assert driven.on(RECORD.days[:1]).item() == pytest.approx(1.5)
    with pytest.raises(RainlabError, match="never varies"):
        predictors.driven_by({"i": {"path": own, "baseline": baseline * 0}})


def test_a_source_without_the_seasons_months_is_refused():
    with pytest.raises(RainlabError, match=r"no year with all of the months \[11, 12, 1\]"):
        fitted(monthly_index(COUNTER[:11], first_year=2000), form="seasonal")
