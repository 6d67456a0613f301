"""Readings of gauges at any times, and how they become daily values."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab_readers.notes import Notes
from rainlab_readers.periods import take_totals
from rainlab_readers.quantities import RAIN, daily_rule
from rainlab_readers.subdaily import DAY, Clock, DailySums, daily_values, moment, over_clock_changes
from rainlab_readers.tips import daily_tips
from rainlab_readers.units import Units

_BY_ROW = ("times", "values", "lines", "covers", "offsets")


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
    #: As `values`: the number of days in each, if some cover several.
    covers: np.ndarray | None = None
    #: For each row, the seconds by which its time is ahead of UTC, if the file says.
    offsets: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Gauges":
        parts: dict[str, Any] = {name: getattr(self, name) for name in _BY_ROW}
        return replace(self, **{k: part[rows] for k, part in parts.items() if part is not None})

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
        ordered = replace(self, times=times).take(order)
        times, values, lines, covers = ordered.times, ordered.values, ordered.lines, ordered.covers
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
                    "gauges, set data.site_column to the column that tells them apart."
                )
            values = low
            covers = None if covers is None else np.maximum.reduceat(covers, firsts)
        return replace(ordered.take(firsts), values=values, covers=covers)

    def gauge(self, column: int) -> "Gauges":
        one = slice(column, column + 1)
        facts = {name: fact[one] for name, fact in self.facts.items()}
        own = replace(self, values=self.values[:, one], facts=facts, covers=None)
        return replace(own, ids=self.ids[one], units=self.units[one])

    def array(self, days: np.ndarray, mm: np.ndarray) -> xr.DataArray:
        coords: dict[str, Any] = {"time": Days(days, self.calendar).time, "site": self.ids}
        coords |= {name: ("site", fact) for name, fact in self.facts.items()}
        return xr.DataArray(mm, coords, ("time", "site"))


def by_day(
    found: list[Gauges], options: DataOptions, notes: Notes, quantity: str = RAIN
) -> xr.DataArray:
    parts: dict[str, xr.DataArray] = {}
    # A day's last hour may be in the next file, so a gauge's steps are gathered before summing.
    subdaily: dict[tuple[str, Units], list[Gauges]] = defaultdict(list)
    for gauges in found:
        if options.tip and quantity == RAIN:
            for one in map(gauges.gauge, range(len(gauges.ids))):
                days, mm = daily_tips(one.times, one.values[:, 0], one.source, options, notes)
                parts[_label(one, parts.__contains__)] = one.array(days, mm[:, None])
        elif gauges.is_subdaily():
            for column, key in enumerate(zip(gauges.ids, gauges.units, strict=True)):
                subdaily[key].append(gauges.gauge(column))
        else:
            parts[_label(gauges, parts.__contains__)] = _daily(gauges, notes)
    for pieces in subdaily.values():
        gathered = _gathered(pieces, daily_rule(quantity), options, notes)
        parts[_label(pieces[0], parts.__contains__)] = gathered
    return notes.attach(Reader.join(parts))


def _daily(gauges: Gauges, notes: Notes) -> xr.DataArray:
    dates, rows = _dates(gauges.times, notes), gauges.values
    gauges = gauges.collapsed(dates)
    if len(gauges.values) < len(rows):
        repeats = np.isfinite(rows).sum() - np.isfinite(gauges.values).sum()
        notes.count(repeats, "value(s) repeat the date and amount of another, and count once.")
    factors, offsets = np.array([(u.factor(), u.offset) for u in gauges.units], np.float32).T
    is_plain = (factors == 1).all() and not offsets.any()
    days, values = (
        gauges.times // DAY,
        gauges.values if is_plain else gauges.values * factors + offsets,
    )
    if gauges.covers is None or (gauges.covers == 1).all():
        return gauges.array(days, values)
    days, values, totals = take_totals(gauges.ids, days, values, gauges.covers, notes)
    return gauges.array(days, values).assign_attrs(totals=totals)


def _dates(times: np.ndarray, notes: Notes) -> np.ndarray:
    """The midnight that begins the date of each daily value."""
    dates, hours = times // DAY * DAY, times % DAY
    if not hours.any():
        return dates
    if np.isin(hours, (0, DAY - 3600)).all():
        nearest = (times + 3600) // DAY * DAY
        if len(np.unique(nearest)) > len(np.unique(dates)):
            notes.add("Times of 23:00 are taken as the next midnight in summer time.")
            return nearest
    notes.add("There is one value a day, which keeps its date whatever its hour.")
    return dates


def _gathered(pieces: list[Gauges], rule: str, options: DataOptions, notes: Notes) -> xr.DataArray:
    whole: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("times", "values", "lines")
    }
    stated = [piece.offsets for piece in pieces if piece.offsets is not None]
    offsets = np.concatenate(stated) if len(stated) == len(pieces) else np.zeros(1)
    changes_clock = np.ptp(offsets) > 0
    whole["offsets"] = offsets if changes_clock else None
    source = pieces[0].source + (" and the other files" if len(pieces) > 1 else "")
    gauge = replace(pieces[-1], source=source, **whole)
    gauge = gauge.collapsed(gauge.times - offsets if changes_clock else gauge.times)
    # Blank rows between the values of a gauge that reports less often are not gaps.
    valid = ~np.isnan(gauge.values[:, 0])
    gauge = gauge.take(valid) if valid.sum() > 1 else gauge
    clock = Clock.of(gauge.times, "end" if rule == "sum" else "start", source, options, notes)
    values = gauge.units[0].convert(gauge.values, clock.step)
    if gauge.offsets is not None:
        local = _local_offsets(gauge.times, gauge.offsets, notes)
        if rule == "sum":
            days = np.unique(clock.days(gauge.times + local))
            by_clock = DailySums(clock, days, 1)
            by_clock.add(gauge.times + local, values)
            if by_clock.is_running(source):
                return gauge.array(days, by_clock.totals(source, notes))
        amounts = np.where(values < 0, np.nan, values) if rule == "sum" else values
        days, daily = over_clock_changes(clock, gauge.times, local, amounts[:, 0], rule)
        return gauge.array(days, daily[:, None])
    days = np.unique(clock.days(gauge.times))
    sums = daily_values(clock, days, 1, rule)
    sums.add(gauge.times, values)
    return gauge.array(days, sums.totals(source, notes))


def _local_offsets(instants: np.ndarray, offsets: np.ndarray, notes: Notes) -> np.ndarray:
    """Offsets that change as a clock does are local time. Of any others, the commonest is."""
    years = np.ptp(instants) / (365 * DAY)
    if np.ptp(offsets) <= 3600 and np.count_nonzero(np.diff(offsets)) <= 2 * years + 2:
        notes.add("Days follow the local clock, and have 23 or 25 hours where it changes.")
        return offsets
    distinct, counts = np.unique(offsets, return_counts=True)
    notes.add(
        f"Times have several offsets. Days are those of UTC{distinct[counts.argmax()] / 3600:+g}."
    )
    return np.full_like(offsets, distinct[counts.argmax()])


def _label(gauges: Gauges, is_taken: Callable[[str], bool]) -> str:
    label = gauges.source
    while is_taken(label):
        label += f" ({gauges.ids[0]})"
    return label
