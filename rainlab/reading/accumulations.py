"""Totals over several days: those that a file marks, and weekends that pile up unmarked.

Viney and Bates (2004) found the unmarked kind at most of Australia's best gauges.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.options import DataOptions
from rainlab.data.totals import Total, cells_of, totals_within
from rainlab.reading.findings import Findings, listing

_A_MONDAY = Days.parse("2001-01-01").number[0]
_MONDAY, _SUNDAY = 0, 6
_LONGEST_WEEKEND, _LONGEST_GAP = 4, 31
_FEWEST_WEEKENDS = 20


def without_totals(
    rain: xr.DataArray, options: DataOptions, findings: Findings
) -> tuple[xr.DataArray, tuple[Total, ...]]:
    """The rain with the days of each total missing, and the totals."""
    if rain.ndim == 3:
        return rain, ()
    days, sites = Days.of(rain), rain["site"].values.tolist()
    totals = totals_within(findings.totals, days.number, sites)
    rain = _blanked(rain, findings.totals, days, sites)
    unmarked = _unmarked_totals(rain, totals, options.unmarked_totals, findings)
    rain, totals = _blanked(rain, unmarked, days, sites), (*totals, *unmarked)
    if totals:
        findings.warnings.append(_effect(rain, totals, sites))
    return rain, totals


def _blanked(rain: xr.DataArray, totals: list[Total], days: Days, sites: list[str]) -> xr.DataArray:
    if not totals:
        return rain
    values, known = rain.values.copy(), set(sites)
    for cells in cells_of([t for t in totals if t.site in known], days.number, sites):
        values[cells] = np.nan
    return rain.copy(data=values)


def _effect(rain: xr.DataArray, totals: tuple[Total, ...], sites: list[str]) -> str:
    own = dict.fromkeys(total.site for total in totals)
    values = rain.values[:, [site in own for site in sites]]
    daily_mm, daily_count = np.nansum(values, dtype=float), np.isfinite(values).sum()
    mm, count = sum(t.mm for t in totals), sum(t.last - t.first + 1 for t in totals)
    return (
        f"{len(totals):,} total(s) over several days, at {listing(own)}, are kept as totals, and "
        f"their {count:,} days are missing. The mean there is {daily_mm / max(daily_count, 1):.2f} "
        f"mm/day without them and {(daily_mm + mm) / (daily_count + count):.2f} with them. Models "
        "are fitted without them; `rainlab fill` shares each total among its days."
    )


def _unmarked_totals(
    rain: xr.DataArray, marked: tuple[Total, ...], after: str, findings: Findings
) -> list[Total]:
    """Zeros are the file's own word, so they give way to a total only if the user says so."""
    days = Days.of(rain)
    if after == "never" or days.calendar != "standard":
        return []
    weekday = (days.number - _A_MONDAY) % 7
    ends = {(total.site, total.last) for total in marked}
    totals, with_zeros = [], []
    for site, values in zip(rain["site"].values.tolist(), rain.values.T, strict=True):
        periods = _after_gaps(values, days, None if after == "gaps" else weekday)
        zeros = list(_weekends_written_as_dry(values, days, weekday))
        if zeros and after != "weekends":
            with_zeros.append(
                f"{site} in {listing(np.unique(days.year[np.array(zeros)[:, 1]]), 2)}"
            )
        totals += [
            Total(site, int(days.number[first]), int(days.number[last]), float(values[last]))
            for first, last in periods + zeros * (after == "weekends")
            # The day after a marked total follows a gap too, and is a day like any other.
            if (site, days.number[last] - 1) not in ends
        ]
    if totals and after == "blank_weekends":
        findings.warnings.append(
            "The rain of unread weekends piles up on the next day at "
            f"{listing(dict.fromkeys(total.site for total in totals))}. Those values are taken as "
            "totals. data.unmarked_totals=never keeps them as single days."
        )
    if with_zeros:
        findings.warnings.append(
            "Sundays are nearly always dry and Mondays too wet, as if the weekend's rain were read "
            f"on Monday: {listing(with_zeros)}. data.unmarked_totals=weekends takes it as totals."
        )
    return totals


def _after_gaps(
    values: np.ndarray, days: Days, weekday: np.ndarray | None
) -> list[tuple[int, int]]:
    """The first and last row of each gap with the value that ends it.

    Given `weekday`, only of weekends, and only if their rain piles up.
    """
    read = np.flatnonzero(~np.isnan(values))
    lengths = np.diff(read)
    longest = _LONGEST_GAP if weekday is None else _LONGEST_WEEKEND
    after_gap = (lengths > 1) & (lengths <= longest) & (np.diff(days.number[read]) == lengths)
    lasts, lengths = read[1:][after_gap], lengths[after_gap]
    if weekday is not None:
        own = weekday[lasts]
        # Some archives date a reading by the day before, which turns Monday into Sunday.
        usual = max((_MONDAY, _SUNDAY), key=lambda day: (own == day).sum())
        is_weekend = own == usual
        if not _piles_up(values, days, lasts[is_weekend], lengths[is_weekend], len(lasts)):
            return []
        # A holiday makes the weekend a day longer.
        is_weekend |= (own == (usual + 1) % 7) & (lengths > 2)
        lasts, lengths = lasts[is_weekend], lengths[is_weekend]
    return list(zip(lasts - lengths + 1, lasts, strict=True))


def _piles_up(
    values: np.ndarray, days: Days, lasts: np.ndarray, lengths: np.ndarray, gaps: int
) -> bool:
    """Whether the rows `lasts` have the rain of their `lengths` days rather than that of one."""
    if len(lasts) < max(_FEWEST_WEEKENDS, 0.3 * gaps):
        return False
    ordinary = ~np.isnan(values)
    ordinary[lasts] = False
    months, amounts = days.month[ordinary], values[ordinary].astype(float)
    counts = np.maximum(np.bincount(months, minlength=13), 1)
    mean, square = (np.bincount(months, amounts**k, 13) / counts for k in (1, 2))
    own = days.month[lasts]
    excess = (values[lasts] - mean[own]).sum()
    error = np.sqrt(np.maximum(square - mean**2, 0)[own].sum())
    return bool(excess > max(4 * error, 0.5 * (mean[own] * (lengths - 1)).sum()))


def _weekends_written_as_dry(
    values: np.ndarray, days: Days, weekday: np.ndarray
) -> Iterator[tuple[int, int]]:
    """In the years in which it hardly ever rains on a Sunday, and Monday makes up for it."""
    year = days.year - days.year[0]
    cell, size = year * 7 + weekday, 7 * (year[-1] + 1)
    wet = np.bincount(cell[values > 0], minlength=size).reshape(-1, 7)
    read = np.bincount(cell[values >= 0], minlength=size).reshape(-1, 7)
    rate = wet[:, 1:5].sum(axis=1) / np.maximum(read[:, 1:5].sum(axis=1), 1)
    expected = read * rate[:, None]
    is_dry = (wet <= 0.15 * expected) & (expected >= 5)
    # One such year can be chance, unless many wet Sundays are due or the whole record lacks them.
    due = expected[:, _SUNDAY].sum()
    lacks_sundays = due - wet[:, _SUNDAY].sum() > 5 * np.sqrt(due)
    years = is_dry[:, _SUNDAY] & (lacks_sundays | (expected[:, _SUNDAY] - 4 * wet[:, _SUNDAY] > 16))
    if not years.any():
        return
    mondays = np.flatnonzero(
        years[year] & (weekday == _MONDAY) & (values >= 0) & (days.position > 1)
    )
    midweek = values[years[year] & (weekday >= 1) & (weekday <= 4)]
    if mondays.size and values[mondays].mean() > 1.3 * np.nanmean(midweek):
        for monday in mondays[values[mondays - 1] == 0]:
            with_saturday = is_dry[year[monday], _SUNDAY - 1] and values[monday - 2] == 0
            yield monday - 1 - with_saturday, monday
