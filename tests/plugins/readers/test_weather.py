"""Weather other than rain, through the same readers."""

import numpy as np
import pytest

import rainlab
from rainlab import DataOptions
from rainlab.reading.variables import LacksVariable, read_variable
from rainlab.testing.writer import made_up_weather
from tests.plugins.readers.samples import write
from tests.plugins.readers.test_grids import RAIN, grid
from tests.plugins.writers.exported import export


def weather(name, path, named_only=False, **options):
    return read_variable(name, DataOptions(path=path, **options), named_only=named_only)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("date,rain,Max Temp (°F)\n2001-01-13,1,50\n", {}, {"file": 10}),
        ("date,rain,tmax\n,mm,K\n2001-01-13,1,283.15\n", {}, {"file": 10}),
        ("date,pr_a,tmax_a,tmax_b\n2001-01-13,1,10,11\n", {}, {"a": 10, "b": 11}),
        ("date,a,b\n2001-01-13,100,-15\n", {"units": "0.1 degC"}, {"a": 10, "b": -1.5}),
        ("site,date,variable,value\na,2001-01-13,rain,1\na,2001-01-13,TX,10\n", {}, {"a": 10}),
        ("USC00000001,20010113,TMAX,-15,,,7,\n", {}, {"USC00000001": -1.5}),
        ("time,t\n2001-01-13 00:00,-4\n2001-01-13 12:00,-2\n", {"variable": "t"}, {"t": -2}),
    ],
)
def test_the_maximum_temperature_of_a_table(content, options, expected):
    found = weather("tasmax", write(content, "file.csv"), **options)
    assert found.to_pandas().iloc[0].to_dict() == pytest.approx(expected, abs=1e-4)


def test_rain_is_never_taken_for_other_weather():
    with pytest.raises(LacksVariable):
        weather("tasmax", write("date,a,b\n2001-01-13,1,2\n"), named_only=True)
    with pytest.raises(LacksVariable):
        weather("tasmax", write("date,rain,tmin\n2001-01-13,1,2\n"))


def test_each_file_of_a_folder_holds_what_it_is_named_for():
    for name, value in (("precip", 1.5), ("tmax", 20), ("wind", 3)):
        write(f"date,a\n2001-01-13,{value}\n", f"all/{name}.csv")
    assert rainlab.read("all").values.tolist() == [[1.5]]
    assert weather("tasmax", "all", named_only=True).values.tolist() == [[20]]


def test_a_grid_has_its_variables_found_and_converted():
    extremes = {"standard_name": "air_temperature", "cell_methods": "time: minimum"}
    dataset = grid().assign(
        x=grid(RAIN + 273.15, "K", **extremes)["pr"], rsds=grid(units="W m-2")["pr"]
    )
    dataset.to_netcdf("all.nc")
    np.testing.assert_allclose(weather("tasmin", "all.nc"), RAIN, atol=1e-4)
    np.testing.assert_allclose(weather("rsds", "all.nc"), RAIN * 0.0864, 1e-5)
    with pytest.raises(LacksVariable):
        weather("tasmax", "all.nc")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("dssat", ["tasmax", "tasmin", "rsds", "hurs", "sfcWind"]),
        ("apsim", ["tasmax", "tasmin", "rsds", "hurs"]),
        ("aquacrop", ["tasmax", "tasmin", "pet"]),
        ("pcse", ["tasmax", "tasmin", "rsds"]),
        ("swat", ["tasmax", "tasmin", "rsds", "hurs", "sfcWind", "pet"]),
    ],
)
def test_what_is_written_for_a_crop_model_is_read_back(form, names):
    written = made_up_weather(["east", "west"]).isel(member=[0], time=slice(400))
    folder = str(export(written, form))
    record = rainlab.read(folder, wet_threshold=0)
    assert [site.lower() for site in record.sites] == ["east", "west"]
    np.testing.assert_array_equal(record.days.number, rainlab.Days.of(written).number)
    np.testing.assert_allclose(record.values, written["pr"][0], atol=0.051)
    for name in names:
        np.testing.assert_allclose(weather(name, folder, True), written[name][0], atol=0.101)
