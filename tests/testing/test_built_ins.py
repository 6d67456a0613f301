from pathlib import Path

import numpy as np
import pytest

import rainlab
from rainlab.registry import registry
from rainlab.testing import awkward_record, check
from tests.plugins.readers.provider_files import SAMPLES
from tests.plugins.readers.samples import write_grib

#: The contract does not depend on how long a model is trained.
QUICK = {
    "ae3d_dmd": {"epochs": 1, "batches": 2, "filters": [2, 3], "rank": 3},
    "deepar": {"epochs": 1, "batches": 2, "hidden_size": 4, "context": 6, "batch_size": 512},
    "herrera": {"regime": {"name": "nhmm", "states": 2, "restarts": 1}},
    "kriging_net": {"steps": 120},
    "regime_copula": {"regime": {"name": "nhmm", "states": 2, "restarts": 1}},
}
PROVIDERS = {
    "ecad": ("files/ecad_RR_STAID000032.txt", {}),
    "funceme": ("files/funceme_1.txt", {}),
    "hidroweb": ("files/hidroweb_chuvas_C_03154006.csv", {}),
    "noaa_cdo": ("files/noaa_cdo_sitka_2018.csv", {"units": "in"}),
    "noaa_index": ("indices/oni.ascii.txt", {}),
}
BUILT_IN = [
    (kind, name)
    for kind, entries in registry().entries.items()
    for name, entry in entries.items()
    if entry.package == "rainlab"
]


@pytest.mark.parametrize(("kind", "name"), [pair for pair in BUILT_IN if pair[0] != "reader"])
def test_a_component_conforms(kind, name):
    if reason := registry().find(kind, name).component.needs.missing_packages():
        pytest.skip(reason)
    assert {"shapes", "seed"} <= set(check(rainlab.create(kind, name, **QUICK.get(name, {}))))


def made_up_sample(name):
    rain = awkward_record().rain[:90].assign_attrs(units="mm/day").drop_vars("name")
    if name == "ghcn":
        days = "".join(f"{tenths:5d}  S" for tenths in range(31))
        Path("XX000000001.dly").write_text(f"XX000000001200001PRCP{days}\n")
        return "XX000000001.dly", {}
    if sample := next((sample for sample in SAMPLES if sample.reader == name), None):
        return sample.write(), sample.options
    if name == "grib":
        return write_grib([(day, 0, 24, 0.002) for day in (1, 2, 3)]), {}
    if name == "forecast_table":
        Path("runs.csv").write_text("issued,date,a,b\n2001-01-01,2001-01-02,0.5,1.5\n")
        return "runs.csv", {}
    if name == "matrix":
        np.savetxt("rain.txt", rain.fillna(0), fmt="%.1f")
        return "rain.txt", {"start": "2001-01-01"}
    path, write = {
        "table": ("rain.csv", rain.to_pandas().to_csv),
        "netcdf": ("rain.nc", rain.to_netcdf),
        "zarr": ("rain.zarr", lambda path: rain.to_zarr(path, zarr_format=2)),
    }[name]
    write(path)
    return path, {}


@pytest.mark.parametrize("name", [name for kind, name in BUILT_IN if kind == "reader"])
def test_a_reader_conforms(name, request):
    if name in PROVIDERS:
        file, options = PROVIDERS[name]
        sample = request.getfixturevalue("real_data") / file
    else:
        sample, options = made_up_sample(name)
    assert "damaged_files" in check(rainlab.create("reader", name), sample=sample, data=options)
