"""Readings of gauges at any times, and how they become daily rain."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab_readers.notes import Notes
from rainlab_readers.subdaily import DAY, Clock, DailySums, moment
from rainlab_readers.units import Units


@dataclass(frozen=True, eq=False)
class Gauges:
    """`values` is (row, gauge). `times` are seconds from the day 0 of `Days`, in any order."""

    source: str
    ids: list[str]
    times: np.ndarray
    values: np.ndarray
    units: list[Units]
    #: The line of each row, for messages.
    lines: np.ndarray
    #: `name`, `lat`, `lon` or `elevation`, for each gauge.
    facts: dict[str, list[Any]] = field(default_factory=dict)
    calendar: str = "standard"

    def is_subdaily(self) -> bool:
        """Whether several times of one day have values, more often than by a slip."""
        if not (self.times % DAY).any():
            return False
        times = np.unique(self.times[~np.isnan(self.values).all(axis=1)])
        _, counts = np.unique(times // DAY, return_counts=True)
        return counts.size > 0 and (counts > 1).mean() > 0.1

    def collapsed(self, times: np.ndarray) -> "Gauges":
        """With one row for each of `times`, in order. Rows of one time must agree."""
        if (np.diff(times) > 0).all():
            return replace(self, times=times)
        order = np.argsort(times, kind="stable")
        times, values, lines = times[order], self.values[order], self.lines[order]
        firsts = np.flatnonzero(np.diff(times, prepend=times[0] - 1))
        if len(firsts) < len(times):
            low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
            if (clashes := np.argwhere(low < high)).size:
                group, gauge = clashes[0]
                rows = np.flatnonzero(times == times[firsts[group]])
                a, b = sorted(rows[f(values[rows, gauge])] for f in (np.nanargmin, np.nanargmax))
                raise RainlabError(
                    f"{self.source}, lines {lines[a]} and {lines[b]}: {self.ids[gauge]} has both "
                    f"{values[a, gauge]:g} and {values[b, gauge]:g} on "
                    f"{moment(times[a], self.calendar)}. Remove one. If they are different "
                    "gauges, name the column that tells them apart 'station'."
                )
            values = low
        return replace(self, times=times[firsts], values=values, lines=lines[firsts])

    def gauge(self, column: int) -> "Gauges":
        one = slice(column, column + 1)
        facts = {name: fact[one] for name, fact in self.facts.items()}
        return replace(
            self, ids=self.ids[one], values=self.values[:, one], units=self.units[one], facts=facts
        )

    def array(self, days: np.ndarray, mm: np.ndarray) -> xr.DataArray:
        coords: dict[str, Any] = {"time": Days(days, self.calendar).time, "site": self.ids}
        coords |= {name: ("site", fact) for name, fact in self.facts.items()}
        return xr.DataArray(mm, coords, ("time", "site"))


def daily_rain(found: list[Gauges], options: DataOptions, notes: Notes) -> xr.DataArray:
    parts: dict[str, xr.DataArray] = {}
    # A day's last hour may be in the next file, so a gauge's steps are gathered before summing.
    subdaily: dict[tuple[str, Units], list[Gauges]] = defaultdict(list)
    for gauges in found:
        if gauges.is_subdaily():
            for column, key in enumerate(zip(gauges.ids, gauges.units, strict=True)):
                subdaily[key].append(gauges.gauge(column))
            continue
        if (gauges.times % DAY).any():
            notes.add("There is one value a day, which keeps its date whatever its hour.")
        gauges = gauges.collapsed(gauges.times // DAY * DAY)
        factors = np.array([units.factor() for units in gauges.units], np.float32)
        mm = gauges.values if (factors == 1).all() else gauges.values * factors
        parts[_label(gauges, parts.__contains__)] = gauges.array(gauges.times // DAY, mm)
    for pieces in subdaily.values():
        parts[_label(pieces[0], parts.__contains__)] = _summed(pieces, options, notes)
    return notes.attach(Reader.join(parts))


def _summed(pieces: list[Gauges], options: DataOptions, notes: Notes) -> xr.DataArray:
    whole: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("times", "values", "lines")
    }
    source = pieces[0].source + (" and the other files" if len(pieces) > 1 else "")
    gauge = replace(pieces[-1], source=source, **whole).collapsed(whole["times"])
    # Blank rows between the values of a gauge that reports less often are not gaps.
    valid = ~np.isnan(gauge.values[:, 0])
    rows = valid if valid.sum() > 1 else slice(None)
    clock = Clock.of(gauge.times[rows], "end", source, options, notes)
    days = np.unique(clock.days(gauge.times[rows]))
    sums = DailySums(clock, days, 1)
    sums.add(gauge.times[rows], gauge.values[rows] * gauge.units[0].factor(clock.step))
    return gauge.array(days, sums.totals(source, notes))


def _label(gauges: Gauges, is_taken: Callable[[str], bool]) -> str:
    label = gauges.source
    while is_taken(label):
        label += f" ({gauges.ids[0]})"
    return label
