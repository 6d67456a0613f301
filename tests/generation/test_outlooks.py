import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab import Forecaster, RainlabError
from tests import commands
from tests.generation.test_drivers import echo
from tests.records import monthly_index, random_record

SUMMERS = random_record(1500, 2, months=[6, 7, 8])


class WetAndDrySeasons(Forecaster):
    """A season's rain is exponential, with a mean between 1 and 9 mm a day."""

    name = "wet_and_dry_seasons"

    def fit(self, record, covariates, context):
        pass

    def simulate(self, covariates, members, rng, carry):
        mean = carry.setdefault("mean", rng.uniform(1, 9, (members, 1, 1)))
        rain = mean * rng.exponential(size=(members, len(covariates), 2))
        return xr.DataArray(rain, dims=("member", "time", "site"))


@pytest.mark.parametrize("mean", [3, 7])
def test_a_season_goes_on_from_its_observed_days_as_the_model_would(mean):
    so_far = SUMMERS.select_days(slice(92, 132))
    so_far = so_far.with_values(np.where(np.arange(40)[:, None] == 5, np.nan, [mean, mean]))
    model = rainlab.fit(SUMMERS, WetAndDrySeasons())
    rain = rainlab.generate(model, observed=so_far, members=100)["pr"]
    assert rain["time"].values[[0, -1]].astype("M8[D]").astype(str).tolist() == [
        "2001-06-01",
        "2001-08-31",
    ]
    assert (np.delete(rain.values[:, :40], 5, 1) == mean).all()
    assert rain[:, 5].std() > 1
    assert rain[:, 40:].mean() == pytest.approx(mean, abs=0.5)


def test_the_command_continues_a_season_that_is_under_way_and_no_other():
    rainlab.fit(SUMMERS, "climatology").save("model")
    SUMMERS.rain[:100].to_pandas().to_csv("june.csv")
    assert (
        commands.rainlab("generate", "model", "--observed", "june.csv", "--out", "a.nc").code == 0
    )
    with xr.open_dataset("a.nc") as made:
        np.testing.assert_allclose(made["pr"][0, :8], SUMMERS.values[92:100], atol=1e-4)
    with pytest.raises(RainlabError, match="not under way"):
        rainlab.generate("model", observed=SUMMERS)


@pytest.mark.parametrize(("observed", "first"), [(None, "2005-12-01"), (1380, "2003-03-01")])
def test_an_outlook_from_december_to_february_is_for_consecutive_months(observed, first):
    record = random_record(1461, 1)
    model = rainlab.fit(record, "climatology")
    when = (
        {"observed": record.select_days(slice(observed))}
        if observed
        else {"start": 2005, "years": 1}
    )

    def totals(terciles):
        rain = rainlab.generate(
            model, members=15, terciles=terciles, outlook_months=[12, 1, 2], **when
        )["pr"]
        winter = rain.sel(time=rain["time"].dt.season == "DJF")
        assert str(rain["time"].values[0])[:10] == first
        assert (np.diff(winter["time"]) == np.timedelta64(1, "D")).all()
        return winter.sum("time")

    assert totals([1, 0, 0]).max() < totals([0, 0, 1]).min()


def test_each_member_of_a_hindcast_drives_a_member_of_the_rain():
    years = monthly_index(np.arange(14).repeat(12))
    hindcast = years + xr.DataArray([0, 100, 200], dims="member")
    model = echo([5, 6, 7], gcm=hindcast)
    rain = rainlab.generate(model, driver=hindcast, start=2003, years=2, members=4)["pr"]
    expected = [[4, 5], [104, 105], [204, 205], [4, 5]]
    np.testing.assert_allclose(rain[:, [0, -1], 0], expected, atol=1e-3)
    resampled = rainlab.generate(model, years=60)["pr"]
    assert set(np.unique(resampled // 100)) == {0, 1, 2}
