"""What a NetCDF or GRIB file says that its values and times mean."""

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.reading.records import read_covariate
from rainlab_readers.units import parse_units, weather_units
from tests.plugins.readers.samples import NAN, write_grib
from tests.plugins.readers.test_grids import RAIN, field, grid, read

PACKED = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": None}


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize(
    ("value", "attrs", "encoding"),
    [
        (999, {"valid_range": [0.0, 500]}, {}),
        (999, {"valid_max": 500.0}, {}),
        (-1, {"valid_min": 0.0}, {}),
        (999, {"valid_range": np.array([0, 5000], "i2")}, PACKED),
        (999, {"valid_range": np.array([0, 500], "f4")}, PACKED),
        (9.969209968386869e36, {"valid_range": "0 to much"}, {"_FillValue": None}),
        (300 - 327.67, {}, PACKED | {"scale_factor": 0.01, "add_offset": 300}),
    ],
)
def test_invalid_and_unwritten_values_are_missing(value, attrs, encoding, caplog):
    values = RAIN.copy()
    values[1:4, 0, 0] = value, 400, -1e-12
    dataset = grid(values, **attrs)
    dataset["pr"].encoding = encoding
    np.testing.assert_allclose(read(dataset).values[1:4, 0], [NAN, 400, 0], atol=1e-3)
    assert np.isnan(read_covariate("rain.nc").values[1, 0, 0])
    assert not caplog.text


def test_a_maximum_is_no_total(caplog):
    peak = grid(units="mm/h", cell_methods="area: mean time: maximum")
    with pytest.raises(rainlab.RainlabError, match="maximum of each period"):
        read(peak)
    both = peak.assign(precip=grid(cell_methods="time: sum (interval: 1 hour)")["pr"])
    np.testing.assert_allclose(field(read(both)), RAIN, 1e-6)
    assert not caplog.text
    read(grid(cell_methods="time: mean"))
    assert "data.units=mm/h" in caplog.text


@pytest.mark.parametrize(
    ("hour", "first"), [(6, "02-26"), (12, "02-26"), (-2, "02-26"), (18, "02-27")]
)
def test_a_day_has_the_date_that_holds_most_of_its_bounds(hour, first):
    edges = np.arange(6)[:, None] + [0, 1] + hour / 24
    dataset = grid(time=edges[:, 1]).assign(time_bnds=(("time", "nv"), edges))
    dataset["time"].attrs["bounds"] = "time_bnds"
    assert read(dataset).days.iso(0) == f"2001-{first}"


@pytest.mark.parametrize(
    "origin",
    [
        "2001-02-26 00:00:00 +10:00",
        "2001-2-26T23:00:00-05",
        "2001-02-26 23:59:59.999Z",
        "2001-02-26",
    ],
)
def test_a_zone_or_a_last_second_does_not_move_the_date(origin):
    dataset = grid()
    dataset["time"].attrs["units"] = f"days since {origin}"
    assert read(dataset).days.iso(0) == "2001-02-26"
    assert rainlab.Days.of(read_covariate("rain.nc")).iso(0) == "2001-02-26"


def test_sampled_era5_is_doubted_without_its_grib_attributes(caplog):
    read(grid(RAIN / 1000, "m", (1 + np.arange(6)) / 2).rename(pr="tp"))
    assert "data.units=m/h" in caplog.text


def test_a_file_with_no_time_is_dated_by_its_attributes_or_name():
    days = [grid().isel(time=day, drop=True) for day in range(2)]
    days[0].assign_attrs(time_coverage_start="2001-02-26T00:00:00Z").to_netcdf("a.nc")
    days[1].to_netcdf("b.2001.02.27.nc")
    record = rainlab.read("*.nc")
    assert record.days.span() == "2001-02-26 to 2001-02-27"
    np.testing.assert_allclose(field(record), RAIN[:2], 1e-6)
    with pytest.raises(rainlab.RainlabError, match="covers 28 days"):
        read(days[0].assign_attrs(BeginDate="2001-02-01", EndDate="2001-02-28"))


def test_a_grid_keeps_its_projection():
    dataset = grid(grid_mapping="crs").assign(crs=xr.Variable((), 0, {"grid_mapping_name": "x"}))
    assert read(dataset).grid.mask["crs"].attrs == {"grid_mapping_name": "x"}


def test_grib_periods_are_summed_to_days():
    halves = [(day, hour, hour + 12, day / 1000) for day in (1, 2) for hour in (0, 12)]
    record = rainlab.read(write_grib(halves), bbox=[0, 40, 4, 44])
    assert record.days.span() == "2001-02-01 to 2001-02-02"
    np.testing.assert_allclose(record.values[:, 0], [2, 4], 1e-4)
    # Rain since the forecast began is the same all afternoon if it fell in the morning.
    running = [(day, 0, hour, day / 1000) for day in (1, 2) for hour in (12, 24)]
    record = rainlab.read(write_grib(running, "running.grib"), bbox=[0, 40, 4, 44])
    np.testing.assert_allclose(record.values[:, 0], [1, 2], 1e-4)
    with pytest.raises(rainlab.RainlabError, match="several forecasts"):
        rainlab.read(write_grib([(1, 24, 48, 0), (2, 0, 24, 0)], "two.grib"))


def test_units_agree_with_pint():
    units = pytest.importorskip("pint").UnitRegistry()
    rain = {
        "mm/3hr": "mm/(3*hour)",
        "mm (30 min)-1": "mm/(30*min)",
        "m s⁻¹": "m/s",
        "cm/6h": "cm/(6*hour)",
    }
    rain |= dict.fromkeys(["kg s-1 m-2", "kg/(m^2 s)", "kg.m-2.s-1", "kg/s/m2"], "mm/s")
    for text, meaning in rain.items():
        assert parse_units(text).factor() == pytest.approx(units(meaning).m_as("mm/day")), text
    for quantity, usual, text, meaning in [
        ("rsds", "MJ/m**2/day", "W m**-2", "W/m**2"),
        ("rsds", "MJ/m**2/day", "kW-hr/m^2/day", "kWh/m**2/day"),
        ("rsds", "MJ/m**2", "langleys", "langley"),
        ("rsds", "MJ/m**2", "J/cm²", "J/cm**2"),
        ("sfcWind", "m/s", "mph", "mph"),
        ("sfcWind", "m/s", "km/day", "km/day"),
        ("vp", "kPa", "mb", "mbar"),
    ]:
        factor = weather_units(text, quantity).factor()
        assert factor == pytest.approx(units(meaning).m_as(usual)), text
    assert [parse_units(text) for text in ("m3/s", "W/m2", "mm/0h", "a/b")] == [None] * 4
