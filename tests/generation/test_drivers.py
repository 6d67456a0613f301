import numpy as np
import pytest
import xarray as xr

import rainlab
import rainlab.generation.sources
from rainlab import Days, Forecaster, RainlabError
from rainlab.generation.request import Request
from rainlab.generation.stream import Generation
from tests.records import daily_index, monthly_index, random_record

#: The index of 1999 to 2012. Of the years trained on, 2000 has 1 and 2011 has 12.
INDEX = monthly_index(np.arange(14).repeat(12))


class Echo(Forecaster):
    """Rains its covariates, one at each site."""

    name = "echo"

    def fit(self, record, covariates, context):
        pass

    def simulate(self, covariates, members, rng, carry):
        values = (covariates * covariates["scale"] + covariates["centre"]).values
        return xr.DataArray(values[None], dims=("member", "time", "site"))


def echo(months=None, **covariates):
    covariates = covariates or {"enso": INDEX}
    record = random_record(4383, len(covariates), months=months)
    return rainlab.fit(record, Echo(), covariates=covariates)


def driven(model, **request):
    """(member, year, site): the covariates on 15 June."""
    job = Generation(model, Request(**request))
    rain = [p.rain[(p.days.month == 6) & (p.days.day == 15)] for p in job.pieces()]
    return np.concatenate(rain).reshape(job.request.members, job.years, -1).round(4)


@pytest.fixture
def files(monkeypatch):
    """Sources by file name."""
    known = {"future": monthly_index(np.arange(20, 30).repeat(12), first_year=2081)}
    monkeypatch.setattr(rainlab.generation.sources, "open_data", lambda _, path, __: known[path])
    return known


@pytest.mark.parametrize("months", [None, [5, 6, 7]])
def test_every_member_resamples_whole_training_years(months, caplog):
    model = echo(months)
    index = driven(model, years=600, members=2)[..., 0]
    np.testing.assert_allclose(np.bincount(index.astype(int).ravel())[1:], 100, atol=35)
    assert (index[0] == index[1]).mean() < 0.15
    (piece,) = Generation(model, Request(years=30)).pieces()
    assert not np.diff(piece.rain[:, 0])[np.diff(piece.days.year) == 0].any()
    assert not caplog.text


def test_a_constant_holds_one_covariate_while_the_other_is_resampled(caplog):
    values = driven(echo(enso=INDEX, other=INDEX), years=50, constant={"other": 2.5})[0]
    assert len(set(values[:, 0])) > 8
    assert set(values[:, 1]) == {2.5}
    assert not caplog.text
    driven(echo(), years=1, constant={"": 13})
    assert "'enso' runs from 13 to 13, and was fitted on 1 to 12" in caplog.text


def test_a_driver_gives_its_own_years_unless_resampled(files, caplog):
    model, driver = echo(), {"": "future"}
    assert driven(model, driver=driver).ravel().tolist() == list(range(20, 30))
    assert "leaves the training range on 100% of days" in caplog.text
    assert driven(model, driver=driver, start=2085, years=2).ravel().tolist() == [24, 25]
    assert set(driven(model, driver=driver, resample=True, years=200).ravel()) == set(range(20, 30))
    with pytest.raises(RainlabError, match=r"2081-2090, not all 11 from 2081.*--resample"):
        driven(model, driver=driver, years=11)


def test_a_baseline_may_be_years_of_the_driver(files):
    model = echo()
    values = driven(model, driver={"": "future"}, baseline={"": "2081:2082"}).ravel()
    standardised = (values - model.predictors.centre) / model.predictors.scale
    np.testing.assert_allclose(standardised[:3], [-1, 1, 3], atol=1e-3)
    with pytest.raises(RainlabError, match="future runs 2081-01-01"):
        driven(model, driver={"": "future"}, baseline={"": "1981:2010"})


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_a_driver_of_another_calendar_keeps_its_dates(files, calendar):
    days = Days.between("2083-01-01", "2085-01-01", calendar)
    files["daily"] = xr.DataArray(100.0 * days.month + days.day, {"time": days.time}, "time")
    model = echo(enso=daily_index(np.arange(4400)))
    (piece,) = Generation(model, Request(driver={"": "daily"})).pieces()
    assert piece.days.span() == "2083-01-01 to 2084-12-31"
    last = 30 if calendar == "360_day" else np.where(piece.days.month == 2, 28, 31)
    expected = 100 * piece.days.month + np.minimum(piece.days.day, last)
    np.testing.assert_allclose(piece.rain[:, 0], expected, atol=1e-2)


def test_covariates_that_share_no_season_are_refused(files):
    model = echo(enso=INDEX, other=INDEX)
    with pytest.raises(RainlabError, match="'other' runs from 1999-01 to 2012-12"):
        driven(model, driver={"enso": "future"})
    assert driven(model, driver={"enso": "future"}, constant={"other": 3})[0, 0].tolist() == [20, 3]
    with pytest.raises(RainlabError, match="Say which covariate"):
        driven(model, driver={"": "future"})


def test_an_index_outlook_weights_the_years():
    index = driven(echo(), years=1, members=2000, terciles=[10, 30, 60], terciles_of="enso")
    shares = np.bincount((index.astype(int).ravel() - 1) // 4) / 2000
    np.testing.assert_allclose(shares, [0.1, 0.3, 0.6], atol=0.03)


def test_a_rain_outlook_is_met_in_its_months_by_a_model_without_covariates():
    model = rainlab.fit(random_record(), "markov_gamma")

    def totals(**request):
        pieces = list(Generation(model, Request(years=1, members=1500, **request)).pieces())
        rain, month = np.array([p.rain for p in pieces]), pieces[0].days.month
        return [rain[:, days].sum(axis=(1, 2)) for days in (month <= 3, month > 3)]

    usual, shifted = totals(seed=1), totals(terciles=[0.6, 0.3, 0.1], outlook_months=[1, 2, 3])
    for before, after, expected in zip(usual, shifted, ([0.6, 0.3, 0.1], 1 / 3), strict=True):
        tercile = np.searchsorted(np.quantile(before, [1 / 3, 2 / 3]), after)
        np.testing.assert_allclose(np.bincount(tercile) / 1500, expected, atol=0.05)


def test_an_outlook_for_a_desert_ends():
    record = random_record(sites=1)
    model = rainlab.fit(record.with_values(0 * record.values), "markov_gamma")
    pieces = list(Generation(model, Request(years=3, terciles=[0, 0, 1])).pieces())
    assert sum(len(piece.days) for piece in pieces) == 1096
