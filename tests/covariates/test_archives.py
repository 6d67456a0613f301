import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import Days, RainlabError
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from rainlab.errors import LeakError
from rainlab.evaluation.tasks import Forecast
from rainlab.testing.samples import made_up_archive
from tests.records import random_record

_RAIN = random_record(days=400, sites=2).rain
RECORD = rainlab.Record.from_array(
    _RAIN.assign_coords(lat=("site", [1, 2.5]), lon=("site", [3, 4]))
)
ARCHIVE = made_up_archive(RECORD, members=4).round(2)
ORIGINS = RECORD.days[100:110]


def fitted(source, forecast=True, **options):
    return Predictors.fit(open_covariates({"nwp": {"path": source} | options}), RECORD, forecast)


def handed(source, **options):
    """(member, lead, origin, site)."""
    return fitted(source, **options).issued_by(ORIGINS, 3, 2)["nwp"].values


def as_table(archive):
    table = archive.to_series().unstack("member").dropna().add_prefix("m").reset_index()
    table.insert(1, "date", table["issued"] + pd.to_timedelta(table.pop("lead"), "D"))
    return table


EXPECTED = ARCHIVE.sel(issued=ORIGINS.time).transpose("member", "lead", "issued", "site").values


def test_lead_n_of_an_origin_takes_the_row_issued_on_it_for_n_days_later():
    as_table(ARCHIVE).sample(frac=1, random_state=0).to_csv("runs.csv", index=False)
    np.testing.assert_allclose(handed("runs.csv"), EXPECTED, atol=1e-5)


def test_a_table_may_be_long_accumulated_in_several_files_or_without_sites():
    long = ARCHIVE.cumsum("lead").to_series().rename("rain").reset_index()
    long[long.index % 2 == 0].to_csv("part1.csv", index=False, sep=";", decimal=",")
    long[long.index % 2 == 1].to_csv("part2.csv", index=False)
    np.testing.assert_allclose(handed("part*.csv"), EXPECTED, atol=1e-4)
    as_table(ARCHIVE.isel(site=0, drop=True)).to_csv("one.csv", index=False)
    np.testing.assert_allclose(handed("one.csv"), EXPECTED[..., [0, 0]], atol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="site"), "other values for the same issued, lead"),
        (lambda t: t.assign(site="elsewhere" + t["site"]), "None of its sites"),
        (lambda t: t.assign(m1="wet"), "row 2: 'wet' in m1 is not a number"),
        (lambda t: t.assign(date="3/1/2000"), "Write YYYY-MM-DD"),
        (lambda t: t.assign(date=t["issued"], issued=t["date"]), "after its issue, not -"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(change, message):
    change(as_table(ARCHIVE)).to_csv("runs.csv", index=False)
    with pytest.raises(RainlabError, match=message):
        fitted("runs.csv")


def test_an_absent_issue_falls_back_on_the_one_before_and_never_on_a_later_one():
    found = handed(ARCHIVE.drop_sel(issued=ORIGINS.time[4]))
    np.testing.assert_allclose(np.delete(found, 4, 2), np.delete(EXPECTED, 4, 2), atol=1e-5)
    np.testing.assert_allclose(found[:, :2, 4], EXPECTED[:, 1:, 3], atol=1e-5)
    assert np.isnan(found[:, 2, 4]).all()


def as_ecmwf(hour, day_start=0, accumulated=True):
    """Six-hourly steps in metres, on a grid whose rain is that of the first site times lat."""
    daily = ARCHIVE.isel(site=0).fillna(0).transpose("member", "issued", "lead").values
    steps = np.arange(0, 109, 6)
    lead = (hour + steps - 3 - day_start) // 24
    rain = np.where((lead >= 1) & (lead <= 3), daily[..., np.clip(lead, 1, 3) - 1] / 4, 0)
    lat, lon = np.array([3.0, 2, 0]), np.array([2.0, 5])
    rain = (rain.cumsum(-1) if accumulated else rain)[..., None, None] * lat[:, None] + 0 * lon
    issued = ARCHIVE["issued"].values + np.timedelta64(hour, "h")
    coords = {
        "number": np.arange(4),
        "time": ("time", issued, {"standard_name": "forecast_reference_time"}),
        "step": ("step", steps.astype("m8[h]"), {"standard_name": "forecast_period"}),
        "latitude": lat,
        "longitude": lon,
    }
    data = xr.DataArray(rain / 1000, coords, list(coords), "tp", {"units": "m"})
    return data.assign_coords(valid_time=data["time"] + data["step"])


AT_GAUGES = EXPECTED[..., :1] * [1, 2.5]


@pytest.mark.parametrize(("hour", "accumulated"), [(0, True), (12, True), (0, False)])
def test_ecmwf_steps_become_days_at_each_gauge(hour, accumulated):
    as_ecmwf(hour, 0, accumulated).to_netcdf("tp.nc")
    np.testing.assert_allclose(handed("tp.nc"), AT_GAUGES, atol=1e-3)


def test_the_start_of_the_gauges_day_may_be_given_and_is_found_if_far_from_midnight(caplog):
    as_ecmwf(0, 6).to_netcdf("six.nc")
    np.testing.assert_allclose(handed("six.nc", day_start=6), AT_GAUGES, atol=1e-3)
    as_ecmwf(0, -18).to_netcdf("early.nc")
    np.testing.assert_allclose(handed("early.nc"), AT_GAUGES, atol=1e-3)
    assert "begins at hour -18" in caplog.text


def test_a_saved_model_reads_one_new_run_as_it_read_the_archive():
    runs = as_ecmwf(0)
    runs.drop_isel(time=range(90, 130)).to_netcdf("tp.nc")
    runs.sel(time=ORIGINS.time[0]).to_netcdf("today.nc")
    rainlab.fit(RECORD, "climatology", covariates={"nwp": "tp.nc"}, task="forecast").save("model")
    driven = rainlab.load("model").driven_by({"nwp": "today.nc"}).predictors
    np.testing.assert_allclose(
        driven.issued_by(ORIGINS[0], 3, 2)["nwp"], AT_GAUGES[:, :, :1], 0, 1e-3
    )


class Echo(rainlab.Forecaster):
    name = "echo"
    later = 0

    def fit(self, record, covariates, context):
        pass

    def forecast(self, origins, members, rng):
        runs = origins.archives["nwp"][:1].fillna(0)
        return runs.isel(
            origin=np.minimum(np.arange(runs.shape[2]) + self.later, runs.shape[2] - 1)
        )

    def simulate(self, covariates, members, rng, carry):
        first = covariates[:, :1] * covariates["scale"][0] + covariates["centre"][0]
        return xr.DataArray(
            first.values.clip(0)[None].repeat(2, 2), dims=("member", "time", "site")
        )


def test_reading_a_later_origins_run_is_a_leak():
    model = rainlab.fit(RECORD, Echo(), covariates={"nwp": ARCHIVE}, task="forecast", horizon=3)
    task, scored = Forecast(horizon=3), np.arange(400) > 300
    task.check_leaks(model, RECORD, scored)
    with pytest.raises(RainlabError, match="leads up to 3"):
        model.forecast(RECORD, horizon=4)
    model.forecaster.later = 1
    with pytest.raises(LeakError):
        task.check_leaks(model, RECORD, scored)


def test_an_ensemble_drives_a_simulation_member_by_member():
    values = np.random.default_rng(0).gamma(1, 3, (3, 400))
    ensemble = xr.DataArray(values, {"time": RECORD.time}, ("member", "time"))
    rain = rainlab.fit(RECORD, Echo(), covariates={"gcm": ensemble}).simulate(RECORD, members=5)
    np.testing.assert_allclose(rain[..., 0], values[[0, 1, 2, 0, 1]], atol=1e-4)
    of_mean = {"gcm": {"path": ensemble, "by_member": False}}
    rain = rainlab.fit(RECORD, Echo(), covariates=of_mean).simulate(RECORD, members=5)
    np.testing.assert_allclose(rain[0, :, 0], values.mean(axis=0), atol=1e-4)


def test_monthly_runs_of_a_seasonal_system_give_each_day_its_months_rate():
    issued = Days.from_dates(2000, [1, 7, 13], 1).time
    rates = np.arange(1, 37).reshape(2, 3, 6)
    coords = {"number": [0, 1], "forecast_reference_time": issued, "forecastMonth": range(1, 7)}
    runs = xr.DataArray(rates / 86400e3, coords, list(coords), "tprate", {"units": "m s**-1"})
    runs.to_netcdf("seas5.nc")
    rain = rainlab.fit(RECORD, Echo(), covariates={"gcm": "seas5.nc"}).simulate(RECORD, members=2)
    month = RECORD.days.month + 12 * (RECORD.days.year - 2000)
    np.testing.assert_allclose(rain[..., 0], [month, month + 18], rtol=1e-4)


def test_the_cfs_hindcast_is_issued_with_its_last_member(real_data):
    data = open_covariates({"cfs": real_data / "iberia/CFS_Iberia_pr.nc"})["cfs"].data
    assert data.sizes["member"] == 9
    assert np.unique(Days.of(data["issued"].values).day).tolist() == [18]
