"""Small files for the readers' tests. Each test runs in its own empty folder."""

from pathlib import Path

import numpy as np
import pytest

import rainlab

NAN = np.nan


def write(text, name="rain.csv", encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return name


def read(text, **options):
    return rainlab.read(write(text), **{"wet_threshold": 0, "occurrence_only": False} | options)


def assert_record(record, start, **sites):
    """`sites` maps each id to its values on consecutive days from `start`."""
    assert record.days.iso(0) == start
    assert len(record.days.sequences) == 1
    assert record.sites.tolist() == list(sites)
    np.testing.assert_allclose(record.values.T, list(sites.values()), rtol=1e-5)


def refusal(text, **options):
    with pytest.raises(rainlab.RainlabError) as caught:
        read(text, **options)
    return str(caught.value)


def write_grib(fields, name="rain.grib"):
    """ECMWF's rain in metres. A field is the day of February 2001, two hours and a value."""
    eccodes = pytest.importorskip("eccodes")
    with Path(name).open("wb") as file:
        for day, first, last, value in fields:
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
            keys = {"paramId": 228, "dataDate": 20010200 + day, "dataTime": 0, "stepType": "accum"}
            for key, setting in (keys | {"stepRange": f"{first}-{last}"}).items():
                eccodes.codes_set(message, key, setting)
            size = eccodes.codes_get_size(message, "values")
            eccodes.codes_set_values(message, np.full(size, value))
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    return name
