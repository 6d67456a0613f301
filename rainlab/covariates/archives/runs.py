"""A model's runs as they were stored, by issue time and step, and their values by day."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rainlab.covariates.cells import Field
from rainlab.data.days import Days
from rainlab.errors import RainlabError

_BLOCK_VALUES = 8_000_000
_DAY = 24
#: Units of rain without their punctuation: the mm in one, and the hours that a rate refers to.
_RAIN_UNITS: dict[str, tuple[float, float | None]] = {
    spelling: meaning
    for spellings, meaning in {
        "mm kgm2": (1.0, None),
        "m mofwaterequivalent": (1000.0, None),
        "in inch inches": (25.4, None),
        "mmday mmday1 mmd mmd1 kgm2day1 kgm2d1": (1.0, 24.0),
        "mmh mmh1 mmhr mmhour": (1.0, 1.0),
        "kgm2s1 kgm2s mms mms1": (1.0, 1 / 3600),
        "ms1 ms": (1000.0, 1 / 3600),
    }.items()
    for spelling in spellings.split()
}


def is_archive(data: xr.DataArray) -> bool:
    """By issue time and lead, or by day with the time at which each day was issued."""
    return "issued" in data.coords


def rain_units(units: str) -> tuple[float, float | None] | None:
    return _RAIN_UNITS.get("".join(filter(str.isalnum, units)).lower())


class Runs:
    """`data` is (run, step, member, ...), read in blocks. Of one day's runs the last is kept."""

    def __init__(self, source: xr.DataArray, months: list[int] | None = None) -> None:
        if "time" in source.dims:
            source = _by_issue(source)
        if "lead" not in source.coords:
            raise RainlabError("An archive needs the coordinates 'issued' and 'lead'.")
        for dim in ("issued", "lead", "member"):
            source = source if dim in source.dims else source.expand_dims(dim)
        issued = source["issued"].values
        order = np.argsort(issued, kind="stable")
        days = Days.of(issued[order])
        kept = np.r_[np.diff(days.number) > 0, True] & np.isin(days.month, months or days.month)
        if not kept.any():
            raise RainlabError(f"No run was issued in the months {months}.")
        self._rows, self.issued = order[kept], days[kept]
        self.hour = source["issued"].dt.hour.values[self._rows]
        self._steps = np.argsort(source["lead"].values)
        self._lead = source["lead"][self._steps]
        #: Whether the source itself says which day each value is for.
        self.dated = bool(source.attrs.get("dated"))
        self.whole_days = self._lead.dtype.kind != "m" and self._lead.attrs.get("units") != "months"
        self.units = str(source.attrs.get("units", ""))
        self.members = [str(label) for label in source["member"].values]
        self.field, self.sites = None, None
        if "site" in source.dims:
            self.sites = [str(site) for site in source["site"].values]
        if {"lat", "lon"} <= set(source.coords) and source["lat"].ndim:
            self.field = Field(source.isel(lead=0, member=0, drop=True).rename(issued="time"))
        space = self.field.data.dims[1:] if self.field else ("site",) * bool(self.sites)
        others = [dim for dim in source.dims if dim not in ("issued", "lead", "member", *space)]
        if several := [dim for dim in others if source.sizes[dim] > 1]:
            raise RainlabError(
                f"It varies along '{several[0]}', which is not issued, lead, member, site, or a "
                "grid with lat and lon. Keep one value of it."
            )
        self.data = source.squeeze(others, drop=True).transpose("issued", "lead", "member", *space)

    def blocks(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some of `rows`, and their (run, step, member, cell), in turn."""
        size = max(1, _BLOCK_VALUES * len(self.data) // self.data.size)
        for start in range(0, len(rows), size):
            own = rows[start : start + size]
            values = self.data[self._rows[own]].values[:, self._steps]
            yield own, values.reshape(*values.shape[:3], -1).astype(np.float32, copy=False)

    def leads(self, day_start: int) -> int:
        """How many days, from that of its issue on, the longest run reaches."""
        last = max(self._periods(row, False)[1][-1] for row in self._examples())
        return max(int(last - day_start) // _DAY, 1)

    def daily(
        self,
        values: np.ndarray,
        rows: np.ndarray,
        day_start: int,
        accumulated: bool,
        rain: tuple[float, float | None] | None,
    ) -> np.ndarray:
        """From (run, step, ...) to (run, days after the issue, ...), NaN on a day not whole.

        `rain` is the result of `rain_units`. With none, a day has the mean of its steps.
        """
        if accumulated:
            values = np.diff(values, axis=1, prepend=np.zeros_like(values[:, :1]))
        starts = day_start + _DAY * np.arange(self.leads(day_start))[:, None]
        daily = np.empty((len(rows), len(starts), *values.shape[2:]), np.float32)
        kinds = self._kinds()[rows]
        for kind in np.unique(kinds):
            own = values[kinds == kind]
            first, last = self._periods(rows[kinds == kind][0], accumulated)
            hours = np.maximum(np.minimum(last, starts + _DAY) - np.maximum(first, starts), 0)
            weights = hours / _DAY
            if rain and rain[1] and not accumulated:
                weights = hours / rain[1]
            elif rain or accumulated:
                weights = hours / np.maximum(last - first, 1e-9)
            flat = own.reshape(*own.shape[:2], -1)
            sums = (weights * (rain[0] if rain else 1)).astype(np.float32) @ np.nan_to_num(flat)
            known = hours.astype(np.float32) @ np.isfinite(flat)
            sums[known < _DAY - 0.01] = np.nan
            daily[kinds == kind] = sums.reshape(len(own), *daily.shape[1:])
        return np.maximum(daily, 0) if rain else daily

    def day_starts(self) -> list[int]:
        """The hours, from a day early to a day late, at which the steps let a day begin."""
        ends = self._periods(int(self._examples()[0]), False)[1]
        return [hour for hour in range(-_DAY, _DAY + 1, 3) if ((ends - hour) % _DAY == 0).any()]

    def _kinds(self) -> np.ndarray:
        """Runs of one kind have the same periods."""
        if self._lead.attrs.get("units") == "months":
            return self.issued.number
        return np.zeros_like(self.hour) if self.whole_days else self.hour

    def _examples(self) -> np.ndarray:
        return np.unique(self._kinds(), return_index=True)[1]

    def _periods(self, row: int, accumulated: bool) -> tuple[np.ndarray, np.ndarray]:
        """When each step begins and ends, in hours from the midnight before the run's issue."""
        lead, issued = self._lead.values, self.issued[row]
        if self.whole_days:
            return _DAY * lead.astype(float), _DAY * (lead + 1.0)
        if lead.dtype.kind != "m":
            months = issued.month + np.array([lead - 1, lead])
            edges = Days.from_dates(issued.year, months, 1, issued.calendar).number - issued.number
            return _DAY * edges[0].astype(float), _DAY * edges[1].astype(float)
        steps = lead / np.timedelta64(1, "h")
        spacing = steps[1] - steps[0] if len(steps) > 1 else _DAY
        first = max(steps[0] - spacing, 0)
        if accumulated:
            # A long first total cannot be shared among its days.
            first = 0 if steps[0] <= max(spacing, _DAY) else steps[0]
        return self.hour[row] + np.r_[first, steps[:-1]], self.hour[row] + steps


def _by_issue(source: xr.DataArray) -> xr.DataArray:
    """From values by day, with `issued` along `time`."""
    issued = Days.of(source["issued"].broadcast_like(source["time"]).values)
    numbers, run = np.unique(issued.number, return_inverse=True)
    days, monthly = Days.of(source), bool(source.attrs.get("months"))
    lead = days.number - issued.number
    if monthly:
        lead = 12 * (days.year - issued.year) + days.month - issued.month + 1
    leads, step = np.unique(lead, return_inverse=True)
    source = source.transpose("time", ...)
    values = np.full((len(numbers), len(leads), *source.shape[1:]), np.nan, np.float32)
    values[run, step] = source.values
    coords = {name: c.variable for name, c in source.coords.items() if "time" not in c.dims}
    coords["issued"] = xr.Variable("issued", Days(numbers, issued.calendar).time)
    coords["lead"] = xr.Variable("lead", leads, {"units": "months"} if monthly else {})
    dims = "issued", "lead", *source.dims[1:]
    return xr.DataArray(values, coords, dims, source.name, source.attrs | {"dated": 1})
