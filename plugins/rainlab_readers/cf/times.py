"""A CF time axis as seconds from the day 0 of `Days`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Days, RainlabError
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables.dates import date_in_name

_SECONDS = {"d": DAY, "h": 3600, "mi": 60, "s": 1, "mill": 1e-3, "mic": 1e-6, "n": 1e-9}
_PERIOD_ATTRIBUTES = (
    ("begindate", "enddate"),
    ("rangebeginningdate", "rangeendingdate"),
    ("timecoveragestart", "timecoverageend"),
    ("startdate", "enddate"),
)


@dataclass(frozen=True, eq=False)
class Times:
    stamps: np.ndarray
    calendar: str
    #: (time, 2): when each step begins and ends, if the file says.
    bounds: np.ndarray | None = None
    #: Whether every stamp fell just short of its minute, as 23:59:59 does, and was rounded up.
    is_closing: bool = False

    @property
    def days(self) -> np.ndarray:
        """The date that each stamp bears."""
        return (self.stamps - self.is_closing) // DAY


def middle_of(bounds: np.ndarray) -> np.ndarray:
    """A time on the date that holds most of each period. Noon to noon has its first date."""
    return bounds.sum(axis=1) // 2 - 1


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
        exact = _decode(values, units, calendar)
        stamps = _to_minutes(exact)
        bounds = dataset.variables.get(attrs.get("bounds"))
        if bounds is not None and bounds.size == 2 * values.size and bounds.notnull().all():
            edges = _to_minutes(_decode(bounds.values.astype(float).ravel(), units, calendar))
            is_turned = bounds.ndim == 2 and bounds.dims[1] in dataset[name].dims
            edges = edges.reshape(2, -1).T if is_turned else edges.reshape(-1, 2)
        else:
            edges = None
    except (ValueError, OverflowError, IndexError) as error:
        raise RainlabError(f"{source}: the times in '{units}' cannot be read ({error}).") from None
    has_length = edges is not None and (edges[:, 1] > edges[:, 0]).all()
    calendar = Days.from_dates(1, 1, 1, calendar).calendar
    return Times(
        stamps, calendar, edges if has_length else None, bool((stamps - exact > 5e-4).all())
    )


def with_time_from_attributes(dataset: xr.Dataset, path: Path) -> tuple[xr.Dataset, str] | None:
    """A file of one day may be dated only by its attributes or its name. Returns which."""
    attrs = {key.lower().replace("_", ""): str(value) for key, value in dataset.attrs.items()}
    for names in _PERIOD_ATTRIBUTES:
        first, last = (_moment(attrs, name) for name in names)
        edges = pd.to_datetime([first, last], errors="coerce", format="mixed", utc=True)
        if not pd.isna(edges[0]):
            where = "attributes"
            break
    else:
        edges = pd.to_datetime([date_in_name(path) or ""], errors="coerce", utc=True)
        if pd.isna(edges[0]):
            return None
        where = "name"
    seconds = [edge.timestamp() for edge in edges.dropna()]
    if len(seconds) == 2 and ":" not in last:
        seconds[1] += DAY  # A last day with no hour is included.
    return with_times(dataset, seconds[0], seconds if len(seconds) == 2 else None), where


def _moment(attrs: dict[str, str], name: str) -> str:
    """NASA's files have the hour in an attribute of its own."""
    hour = attrs.get(name.removesuffix("date") + "time", "")
    return f"{attrs[name]} {hour}".strip() if name in attrs else ""


def with_times(
    dataset: xr.Dataset, stamps: Any, bounds: Any, dims: tuple[Any, ...] = ()
) -> xr.Dataset:
    """With `valid_time` and its bounds, in seconds since 1970."""
    attrs = {"units": "seconds since 1970-01-01", "bounds": "valid_time_bounds"}
    coords = {"valid_time": xr.Variable(dims, stamps, attrs)}
    if bounds is not None:
        coords["valid_time_bounds"] = xr.Variable((*dims, "edge"), bounds)
    return dataset.assign_coords(coords)


def _to_minutes(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds / 60).astype(np.int64) * 60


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
    # Times are taken as written, so that a zone does not move a value to another date.
    origin = re.sub(
        r"(?i)(?<=\d)(?:\s*(?:z|utc|gmt))?(?:(?:\s+[-+]|\+|(?<=:\d\d)-|(?<=\.\d)-|(?<=[a-z])-)\d\d?(?::?\d\d)?)?$",
        "",
        origin,
    )
    # cftime places the first time, so that an origin before the Gregorian reform is handled.
    first = cftime.num2date(round(seconds[0]), f"seconds since {origin}", calendar)
    start = Days.from_dates(first.year, first.month, first.day, calendar).number[0] * DAY
    since = 3600 * first.hour + 60 * first.minute + first.second + first.microsecond / 1e6
    return start + (since + (seconds - round(seconds[0])))
