"""Other people's programs on rainlab's files."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import Record
from rainlab.runs.netcdf import write_ensemble
from rainlab.testing.writer import made_up_weather
from tests.plugins.writers.exported import export

pytestmark = pytest.mark.slow


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.mark.parametrize(
    ("format", "package"), [("pcse", "pcse"), ("aquacrop", "aquacrop"), ("dssat", "DSSATTools")]
)
def test_a_crop_model_reads_the_files_and_grows_a_crop(format, package):
    require(importlib.util.find_spec(package), package)
    weather = made_up_weather(["Río Cuarto"], members=1, years=3)
    weather["tasmin"] += 6
    weather["tasmax"] += 6
    out = export(weather, format).resolve()
    # DSSAT allows only short paths.
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, Path(__file__).with_name("clients.py"), format, out]
        environment = os.environ | {"HOME": home, "TMPDIR": home}
        done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    grown, dates, seen = json.loads(done.stdout.splitlines()[-1])
    assert grown > 0
    assert len(dates) > 100
    for name, values in seen.items():
        written = weather[name][0, :, 0].sel(time=pd.to_datetime(dates))
        np.testing.assert_allclose(values, written, atol=0.051)


def model_of(kind):
    rain = made_up_weather(list("abcdef"), members=1)["pr"][0]
    if kind != "gauges":
        dims, coords = ("lat", "lon"), {"lat": [40.0, 41], "lon": [1.0, 2, 3]}
        if kind == "projected":
            dims, places = ("y", "x"), np.meshgrid(coords["lat"], coords["lon"], indexing="ij")
            coords = {name: (dims, place) for name, place in zip(coords, places, strict=True)}
            for name, values in (("y", [0.0, 1e5]), ("x", [0.0, 1e5, 2e5])):
                attrs = {"standard_name": f"projection_{name}_coordinate", "units": "m"}
                coords[name] = (name, values, attrs | {"axis": name.upper()})
            centre = {"longitude_of_projection_origin": 1.0, "latitude_of_projection_origin": 40.0}
            coords["crs"] = ((), 0, centre | {"grid_mapping_name": "lambert_azimuthal_equal_area"})
        coords["time"] = rain["time"]
        rain = xr.DataArray(rain.values.reshape(-1, 2, 3), coords, ("time", *dims))
    return rainlab.fit(Record.from_array(rain), "climatology")


@pytest.mark.parametrize("kind", ["gauges", "grid", "projected"])
def test_cdo_computes_what_xarray_does(kind):
    require(shutil.which("cdo"), "cdo")
    model = model_of(kind)
    rainlab.generate(model, "rain.nc", format="cdo", years=2, members=3)
    command = ["cdo", "-s", "outputf,%g", "-yearsum", "rain.nc"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Warning" not in done.stdout + done.stderr
    rain = rainlab.generate(model, years=2, members=3)["pr"]
    totals = rain.groupby("time.year").sum().transpose("year", "member", ...)
    np.testing.assert_allclose(np.array(done.stdout.split(), float), totals.values.ravel(), 1e-4)


@pytest.mark.parametrize("kind", ["gauges", "grid", "projected"])
def test_the_ioos_checker_finds_no_error(kind):
    require(importlib.util.find_spec("compliance_checker"), "compliance-checker")
    model = model_of(kind)
    for format in ("netcdf", "cdo"):
        rainlab.generate(model, f"{format}.nc", format=format, years=1, members=2)
    ensemble = model.simulate(("2030-01-01", "2030-03-01"), members=2)
    write_ensemble(Path("ensemble.nc"), ensemble, model.layout.grid, {"title": "An ensemble"})
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    for file in ("netcdf.nc", "cdo.nc", "ensemble.nc"):
        version = xr.load_dataset(file).attrs["Conventions"].lower().replace("-", ":")
        passed, crashed = ComplianceChecker.run_checker(file, [version], 0, "lenient")
        assert (passed, crashed) == (True, False), file
        mapping = xr.load_dataarray(file).attrs.get("grid_mapping")
        assert mapping == ("crs" if kind == "projected" else None)
