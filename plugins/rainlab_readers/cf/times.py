"""A CF time axis as seconds from the day 0 of `Days`."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rainlab import Days, RainlabError
from rainlab_readers.subdaily import DAY

_SECONDS = {"d": DAY, "h": 3600, "mi": 60, "s": 1, "mill": 1e-3, "mic": 1e-6, "n": 1e-9}


@dataclass(frozen=True, eq=False)
class Times:
    stamps: np.ndarray
    calendar: str
    #: (time, 2): when each step begins and ends, if the file says.
    bounds: np.ndarray | None = None


def time_name(dataset: xr.Dataset, data: xr.DataArray) -> str | None:
    """The variable that dates `data`: the time at which a value holds, not a forecast's start."""
    found = [
        str(name)
        for name, variable in dataset.variables.items()
        if variable.ndim <= 1
        and set(variable.dims) <= set(data.dims)
        and re.search(r"(?i) since |^day as ", str(variable.attrs.get("units", "")))
    ]
    return min(
        found,
        key=lambda name: (-dataset[name].size, name != "valid_time", name not in data.dims),
        default=None,
    )


def read_times(dataset: xr.Dataset, name: str, source: object) -> Times:
    attrs = dataset[name].attrs
    units, calendar = str(attrs["units"]).strip(), str(attrs.get("calendar", "standard")).lower()
    calendar = {"360": "360_day", "365": "noleap"}.get(calendar, calendar)  # As IRI writes them.
    values = np.atleast_1d(dataset[name].values).astype(float)
    if not values.size or not (np.abs(values) < 1e19).all():
        raise RainlabError(f"{source} has no times, or missing ones, in '{name}'.")
    try:
        stamps = _decode(values, units, calendar)
        bounds = dataset.variables.get(attrs.get("bounds"))
        if bounds is not None and bounds.size == 2 * values.size and bounds.notnull().all():
            edges = _decode(bounds.values.astype(float).ravel(), units, calendar).reshape(-1, 2)
        else:
            edges = None
    except (ValueError, OverflowError, IndexError) as error:
        raise RainlabError(f"{source}: the times in '{units}' cannot be read ({error}).") from None
    has_length = edges is not None and (edges[:, 1] > edges[:, 0]).all()
    return Times(stamps, Days.from_dates(1, 1, 1, calendar).calendar, edges if has_length else None)


def _decode(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    import cftime

    if units.startswith("day as"):
        whole = values.astype(int)
        days = Days.from_dates(whole // 10000, whole // 100 % 100, whole % 100, calendar)
        return days.number * DAY + np.round(values % 1 * 1440).astype(int) * 60
    unit, origin = re.split(r"(?i)\s+since\s+", units)
    unit = unit.lower()
    if unit.startswith(("mon", "y")):
        year, month = map(int, [*re.findall(r"\d+", origin), "1"][:2])
        months = np.floor(values * (12 if unit[0] == "y" else 1)).astype(int)
        return Days.from_dates(year, month + months, 1, calendar).number * DAY
    seconds = values * _SECONDS[[k for k in _SECONDS if unit.startswith(k)][-1]]
    # cftime places the first time, so that an origin before the Gregorian reform is handled.
    first = cftime.num2date(round(seconds[0]), f"seconds since {origin}", calendar)
    start = Days.from_dates(first.year, first.month, first.day, calendar).number[0] * DAY
    since = 3600 * first.hour + 60 * first.minute + first.second + seconds - round(seconds[0])
    return start + np.round(since / 60).astype(np.int64) * 60
