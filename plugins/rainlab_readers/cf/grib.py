"""GRIB, through cfgrib."""

from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab import RainlabError
from rainlab_readers.cf.reader import NetCDF
from rainlab_readers.cf.times import with_times
from rainlab_readers.notes import listing

_ECMWF_RAIN = 228


class Grib(NetCDF):
    """GRIB 1 and 2 grids. It needs the extra `grib`."""

    name = "grib"

    def recognises(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(8)
        return start[:4] == b"GRIB" and start[7:] in (b"\x01", b"\x02")

    def _open(self, path: Path) -> xr.Dataset:
        """Each variable of the file on a time axis of its own, with the period of each value."""
        if find_spec("cfgrib") is None:
            raise RainlabError(f"{path} is GRIB, which needs: pip install 'rainlab[grib]'")
        try:
            periods = _periods(path)
            parts = [_variable(path, parameter, own) for parameter, own in periods.items()]
        except RainlabError:
            raise
        except Exception as error:  # ecCodes has errors of its own, and may lack its library.
            raise RainlabError(f"{path} cannot be opened as GRIB ({error}).") from None
        return xr.merge(parts, compat="override", join="exact", combine_attrs="override")


def _periods(path: Path) -> dict[int, dict[int, int]]:
    """For each parameter, the start of the period that ends at each time, in seconds from 1970."""
    import cfgrib
    from cfgrib.cfmessage import COMPUTED_KEYS
    from cfgrib.messages import ComputedKeysAdapter

    periods: dict[int, dict[int, int]] = defaultdict(dict)
    grids, seen, repeated = set(), set(), False
    for _, message in cfgrib.FileStream(str(path), errors="raise").items():
        keys = ComputedKeysAdapter(message, COMPUTED_KEYS)
        parameter, end = message["paramId"], int(keys["valid_time"])
        message["stepUnits"] = 0  # Minutes.
        first, last = (60 * int(message[f"{edge}Step:int"]) for edge in ("start", "end"))
        # ECMWF's older files label as instant the rain since the forecast began.
        periods[parameter][end] = (
            end - last + (0 if parameter == _ECMWF_RAIN and first == last else first)
        )
        grids.add((message["gridType"], message["numberOfPoints"]))
        field = parameter, end, message.get("number"), message.get("level")
        repeated = repeated or field in seen
        seen.add(field)
    if len(grids) > 1:
        sizes = listing(f"{points:,}" for _, points in sorted(grids))
        raise RainlabError(
            f"{path} holds fields on {len(grids)} grids (of {sizes} points), which are not one "
            "record. Split it, as with ecCodes: grib_copy FILE 'part_[numberOfPoints].grib'"
        )
    if repeated:
        raise RainlabError(
            f"{path} holds several forecasts for the same time, and rain needs one value for each. "
            "Keep one forecast of each time, as with ecCodes' grib_copy."
        )
    return periods


def _variable(path: Path, parameter: int, periods: dict[int, int]) -> xr.Dataset:
    options: dict[str, Any] = {
        "indexpath": "",
        "time_dims": ("valid_time",),
        "filter_by_keys": {"paramId": parameter},
    }
    dataset = xr.open_dataset(
        path, engine="cfgrib", decode_times=False, decode_timedelta=False, cache=False, **options
    )
    ends = dataset["valid_time"]
    starts = np.vectorize(periods.get)(ends.values)
    dataset = with_times(dataset, ends.values, np.stack([starts, ends.values], -1), ends.dims)
    dataset["valid_time"].attrs["bounds"] = f"bounds_{parameter}"
    own = {"valid_time": f"time_{parameter}", "valid_time_bounds": f"bounds_{parameter}"}
    return dataset.rename(own)
