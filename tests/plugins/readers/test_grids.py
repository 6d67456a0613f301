import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rainlab
from rainlab.data import limits
from rainlab.reading.records import read_covariate
from tests.plugins.readers.samples import NAN, assert_record

LAT, LON = np.array([40.0, 41, 42]), np.array([-2.0, -1, 0, 1])
RAIN = np.round(np.random.default_rng(0).gamma(1, 5, (6, 3, 4)), 1) + 0.2


def grid(values=RAIN, units="mm", time=None, calendar="standard", lat=LAT, lon=LON, **attrs):
    """`time` is in days from 2001-02-26."""
    time = np.arange(len(values)) if time is None else time
    axis = ("time", time, {"units": "days since 2001-02-26", "calendar": calendar})
    data = (("time", "lat", "lon"), values, {"units": units} | attrs)
    return xr.Dataset({"pr": data}, {"time": axis, "lat": lat, "lon": lon})


def read(dataset, **options):
    dataset.to_netcdf("rain.nc")
    return rainlab.read("rain.nc", **options)


def field(record):
    return record.grid.to_field(record.values)


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    units=st.sampled_from(
        [("mm/day", 1), ("kg m**-2 s**-1", 86400), ("m", 1000), ("inches", 25.4), ("mm hr-1", 24)]
    ),
    calendar=st.sampled_from(["standard", "noleap", "360_day", "julian", "all_leap"]),
    names=st.sampled_from([("time", "lat", "lon"), ("day", "latitude", "longitude"), "TYX"]),
    order=st.permutations(range(3)),
    steps=st.sampled_from([1, 4]),
    flags=st.fixed_dictionaries(
        dict.fromkeys(["flip", "east", "packed", "split", "zarr", "box", "member"], st.booleans())
    ),
)
def test_any_combination_of_grid_forms_reads_back_equal(
    units, calendar, names, order, steps, flags
):
    is_rate = units[1] in (1, 24, 86400)
    values = RAIN.repeat(steps, axis=0) / units[1] / (1 if is_rate else steps)
    time = (np.arange(len(values)) + (steps > 1 and not is_rate)) / steps
    dataset = grid(values, units[0], time, calendar)
    if flags["east"]:
        dataset = dataset.assign_coords(lon=LON % 360).sortby("lon")
    if flags["flip"]:
        dataset = dataset.isel(lat=slice(None, None, -1))
    dataset["lat"].attrs["units"], dataset["lon"].attrs["units"] = "degrees_north", "degrees_east"
    if flags["packed"]:
        packing = {"dtype": "int16", "scale_factor": values.max() / 32000, "_FillValue": -32767}
        dataset["pr"].encoding = packing
    if flags["member"]:
        dataset["pr"] = xr.concat([0 * dataset["pr"], dataset["pr"]], "number").assign_attrs(
            units=units[0]
        )
    folder = Path(f"case{len(list(Path().iterdir()))}")
    folder.mkdir()
    for k, rows in enumerate([slice(3, None), slice(3)] if flags["split"] else [slice(None)]):
        part = dataset.isel(time=rows).rename(dict(zip(("time", "lat", "lon"), names, strict=True)))
        part = part.transpose(..., *(names[axis] for axis in order))
        if flags["zarr"]:
            part.to_zarr(folder / f"{k}.zarr", consolidated=False)
        else:
            part.to_netcdf(folder / f"{k}.nc")
    record = rainlab.read(folder, bbox=[-1, 41, 1, 42] if flags["box"] else None, member=1)
    edge = int(flags["box"])
    np.testing.assert_allclose(field(record), RAIN[:, edge:, edge:], atol=2e-3)
    assert record.grid.mask["lon"].values.tolist() == LON[edge:].tolist()
    assert (record.days.iso(0), record.days.calendar) == ("2001-02-26", calendar)


def test_a_box_may_cross_the_date_line():
    world = grid(lon=[-179.0, -90, 90, 179])
    record = read(world, bbox=[170, 40, -170, 42])
    assert record.grid.mask["lon"].values.tolist() == [179, 181]
    np.testing.assert_allclose(field(record), RAIN[..., [3, 0]], rtol=1e-6)


def test_a_crop_needs_memory_for_the_crop_only():
    big = np.ones((20, 400, 250), np.float32)
    grid(big * 2, lat=np.arange(400) / 10, lon=np.arange(250) / 10).to_netcdf("rain.nc")
    rainlab.read("rain.nc", bbox=[1, 1, 1, 1])
    tracemalloc.start()
    record = rainlab.read("rain.nc", bbox=[1, 1, 1.9, 1.9])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert record.values.shape == (20, 100)
    assert peak < big.nbytes / 4


def test_the_size_limit_counts_what_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_VALUES", 40)
    with pytest.raises(rainlab.RainlabError, match=r"6 days x 12 sites.*data\.bbox"):
        read(grid())
    assert rainlab.read("rain.nc", months=[3]).values.shape == (3, 12)


def test_a_rotated_grid_gets_true_coordinates():
    dataset = grid(lat=[-23.375, 0, 21.835], lon=[-28.375, 0, 1, 18.155])
    dataset = dataset.rename(lat="rlat", lon="rlon")
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    dataset["rotated_pole"] = ((), 0, pole)
    mask = read(dataset).grid.mask
    # The rotated origin lies 90 degrees from the pole, on the opposite meridian.
    assert (mask["lat"][1, 1], mask["lon"][1, 1]) == pytest.approx((50.75, 18))
    assert mask["lat"][2, 1] == pytest.approx(50.75 + 21.835)
    assert mask["lon"][1, 0] < 0 < 18 < mask["lon"][1, 2]
    np.testing.assert_allclose(read(dataset, bbox=[17, 50, 18.5, 51]).values, RAIN[:, 1, 1:2], 1e-6)


def test_a_projected_grid_is_cropped_by_its_two_dimensional_coordinates():
    dataset = grid(lat=LAT * 1e5, lon=LON * 1e5).rename(lat="y", lon="x")
    assert read(dataset).grid.shape == read(grid().drop_vars(["lat", "lon"])).grid.shape == (3, 4)
    with pytest.raises(rainlab.RainlabError, match="no latitudes and longitudes"):
        read(dataset, bbox=[0, 40, 1, 42])
    dataset["nav_lat"] = (("y", "x"), LAT[:, None] + LON / 2, {"standard_name": "latitude"})
    dataset["nav_lon"] = (("y", "x"), LON + 0 * LAT[:, None], {"units": "degrees_east"})
    record = read(dataset, bbox=[0, 40, 1, 41])
    np.testing.assert_allclose(record.values, RAIN[:, [0, 0, 1], [2, 3, 2]], 1e-6)


def test_cf_stations():
    dataset = xr.Dataset(
        {
            "RR": (("station", "t"), [[1.5, -9999, 0], [0, 2, 3]], {"units": "kg m-2"}),
            "tas": (("station", "t"), np.ones((2, 3))),
            "wmo": ("station", np.array([b"007", b"08"]), {"cf_role": "timeseries_id"}),
            "station_name": ("station", ["Faro", "Évora"]),
            "latitude": ("station", [37.0, 38.5]),
            "longitude": ("station", [352.0, 352.5]),
        },
        {"t": ("t", 17522904 + np.arange(3) * 24, {"units": "hours since 1-1-1 00:00:0.0"})},
    )
    record = read(dataset)
    assert_record(record, "2000-01-01", **{"007": [1.5, NAN, 0], "08": [0, 2, 3]})
    assert record.rain["lon"].values.tolist() == [-8, -7.5]
    assert read(dataset, bbox=[-9, 38, 0, 39]).rain["name"].values.tolist() == ["Évora"]
    assert_record(read(dataset.isel(station=1)), "2000-01-01", **{"08": [0, 2, 3]})


def test_a_file_for_each_day_may_have_a_scalar_time():
    for day in range(3):
        grid().isel(time=day).to_netcdf(f"day{day}.nc")
    np.testing.assert_allclose(field(rainlab.read("day*.nc")), RAIN[:3], 1e-6)


def test_bounds_say_which_day_a_stamp_closes():
    dataset = grid(time=np.arange(1, 7))
    dataset["time"].attrs["bounds"] = "time_bnds"
    dataset["time_bnds"] = (("time", "nv"), np.arange(6)[:, None] + [0, 1])
    assert read(dataset).days.iso(0) == "2001-02-26"


def test_a_day_that_lacks_an_hour_is_missing():
    hours = np.delete(np.arange(1, 73), 30)
    record = read(grid(np.full((71, 3, 4), 0.001), "m", hours / 24))
    np.testing.assert_allclose(record.values[:, 0], [24, NAN, 24], 1e-5)


def test_running_totals_are_not_summed_again():
    hourly = np.random.default_rng(1).gamma(0.3, 1, (3, 24, 3, 4))
    time = np.arange(1, 73) / 24
    record = read(grid(hourly.cumsum(axis=1).reshape(72, 3, 4), time=time))
    np.testing.assert_allclose(field(record), hourly.sum(axis=1), 1e-5)
    with pytest.raises(rainlab.RainlabError, match="running totals"):
        read(grid(hourly.reshape(72, 3, 4).cumsum(axis=0), time=time))


def test_era5_at_longer_steps_than_its_own_is_doubted(caplog):
    read(grid(RAIN / 1000, "m", GRIB_stepType="accum"))
    assert "data.units=m/h" in caplog.text


@pytest.mark.parametrize(
    ("dataset", "options", "message"),
    [
        (grid(units=""), {}, "gives no units"),
        (grid(units="K"), {}, "'K' are not units of rain"),
        (grid(units="mm/month"), {}, "not daily"),
        (grid(units="kg m-2 s-1"), {}, "not daily rain in the units assumed"),
        (grid(time=np.arange(6) * 30.4), {}, "monthly"),
        (grid(time=[0, 1, 2, 2, 3, 4]), {}, "other values for 2001-02-28"),
        (grid().assign(precip=grid()["pr"]), {}, "Set data.variable to one of pr, precip"),
        (grid(), {"variable": "tp"}, "no variable 'tp'. It has pr"),
        (grid().expand_dims(member=[3, 4]), {}, "data.member: 3, 4"),
        (grid().expand_dims(member=[1, 2], lead=[1, 2]), {"member": 1}, "along member, lead"),
        (grid(), {"bbox": [40, -2, 42, 1]}, r"It covers \[-2,40,1,42\]"),
        (grid(), {"years": [1990, 1991]}, "runs 2001-02-26 to 2001-03-03"),
    ],
)
def test_a_doubtful_grid_is_refused_with_its_cause(dataset, options, message):
    with pytest.raises(rainlab.RainlabError, match=message):
        read(dataset, **options)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_cut_short_is_refused(kind):
    grid(RAIN.repeat(20, axis=0)).to_netcdf("rain.nc", format=kind)
    Path("rain.nc").write_bytes(Path("rain.nc").read_bytes()[:-4000])
    with pytest.raises(rainlab.RainlabError, match="cut short"):
        rainlab.read("rain.nc")


def test_files_on_different_grids_are_refused():
    grid().to_netcdf("a.nc")
    grid(lat=LAT + 0.5, time=np.arange(6, 12)).to_netcdf("b.nc")
    with pytest.raises(rainlab.RainlabError, match="not on one grid"):
        rainlab.read("*.nc")


def test_a_field_in_many_files_is_one_covariate():
    dataset = grid(units="Pa").rename(pr="psl", lat="latitude", lon="longitude")
    dataset.isel(time=slice(4, None)).to_netcdf("a.nc")
    dataset.isel(time=slice(4)).to_netcdf("b.nc")
    psl = read_covariate("*.nc")
    assert (psl.dims, psl.attrs["units"], psl.attrs["months"]) == (("time", "lat", "lon"), "Pa", 0)
    np.testing.assert_array_equal(psl[[1, 3, 5]].values, RAIN[[1, 3, 5]])
    np.testing.assert_array_equal(psl[4, 1:, 0].values, RAIN[4, 1:, 0])


def test_covariates_become_daily_or_monthly():
    grid(time=np.arange(6) / 2).to_netcdf("twice.nc")
    np.testing.assert_allclose(read_covariate("twice.nc"), (RAIN[::2] + RAIN[1::2]) / 2)
    grid(time=np.arange(6) * 30 - 10).isel(lat=0, lon=0).to_netcdf("monthly.nc")
    index = read_covariate("monthly.nc")
    assert (rainlab.Days.of(index).iso(1), index.attrs["months"]) == ("2001-03-01", 1)
