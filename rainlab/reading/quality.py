"""Checks on rain as it was read. Only values that cannot be rain are changed."""

import calendar
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.reading.findings import Findings, listing

#: In mm. The most ever measured in 24 hours is 1,825, on La Réunion in 1966.
MOST_RAIN = 2000
_ROUNDING_NOISE = 0.005
_ALL_EIGHTS_OR_NINES = [
    float(f"{digit * whole}.{digit * decimals}")
    for digit in "89"
    for whole in (1, 2, 3)
    for decimals in range(5)
    if whole > 1 or decimals > 1
]
#: Each suspect amount in mm, and how the file would have written it.
_LIKELY_CODES = {code: f"{code:.7g}" for code in _ALL_EIGHTS_OR_NINES} | {
    25.4 * code: f"{code:g} in" for code in _ALL_EIGHTS_OR_NINES if code < 10
}
_NO_DRY_DAY = (
    "Sites with no dry day. Unless they are not rain (data.variable), set 'data.trace=[blank]' if "
    "dry days were left blank"
)
_REPEAT_DAYS, _REPEAT_MM = 5, 2


def without_impossible(rain: xr.DataArray, source: str, findings: Findings) -> xr.DataArray:
    values = rain.values
    if not (np.fmin.reduce(values, None) < 0 or np.fmax.reduce(values, None) > MOST_RAIN):
        return rain
    values = values.copy()
    if (noise := (values < 0) & (values > -_ROUNDING_NOISE)).any():
        values[noise] = 0
        findings.notes.append(f"{noise.sum():,} value(s) a rounding error below zero are zero.")
    for what, wrong in (("negative", values < 0), (f"over {MOST_RAIN} mm", values > MOST_RAIN)):
        if not wrong.any():
            continue
        found = values[wrong]
        # One code may fill most of a grid. Many different values mean another quantity.
        if found.size > 0.2 * (np.abs(values) > 0).sum() and np.unique(found).size > 10:
            raise RainlabError(
                f"{found.size:,} values of {source} are {what}, so this is not daily rain in the "
                "units assumed. Check data.variable and data.units."
            )
        row, *place = np.unravel_index(wrong.argmax(), wrong.shape)
        site = rain["site"].values[place[0]] if rain.ndim == 2 else "r{}c{}".format(*place)
        findings.warnings.append(
            f"{found.size:,} value(s) are {what} and count as missing. The first is {found[0]:g} "
            f"at {site} on {Days.of(rain).iso(int(row))}. List a code for a trace in data.trace, "
            "as the file writes it, and one for a gap in data.missing."
        )
        values[wrong] = np.nan
    return rain.copy(data=values)


def doubts(values: np.ndarray, record: Record) -> list[str]:
    """`values` are those of `record` before the wet threshold."""
    edges = [0, *np.flatnonzero(np.diff(record.seasons)) + 1, len(values)]
    years = {int(record.seasons[a]): values[a:b] for a, b in pairwise(edges)}
    valid = np.array([(block == block).sum(axis=0, dtype=np.int16) for block in years.values()])
    wet = np.array([(block > 0).sum(axis=0, dtype=np.int16) for block in years.values()])
    by_month = np.array([(values[record.days.month == m] >= 0).mean(axis=0) for m in record.months])
    checks: dict[str, Iterable[str]] = {}
    if np.fmax.reduce(values, None) > 1 or not record.occurrence_only:
        checks |= _wrong_units(record, years.values(), wet.sum(axis=0), valid.sum(axis=0))
    if record.grid is None:
        sites, wet_share = record.sites, wet.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
        checks |= {
            "Sites with no value": sites[valid.sum(axis=0) == 0],
            _NO_DRY_DAY: sites[(wet.sum(axis=0) == valid.sum(axis=0)) & (wet.sum(axis=0) >= 30)],
            "Years with no rain at a site that usually has some, as if gaps were written as 0": [
                f"{sites[site]} in {list(years)[year]}" for year, site in _dry_years(wet, valid)
            ],
            f"The same amount on {_REPEAT_DAYS} or more days in a row": _repeats(values, record),
            "Values that hardly ever fall, as if each were a running total": _running(
                values, sites, wet_share
            ),
            "Nearly always wet and too even for rain (see data.variable)": _even(
                values, sites, wet_share
            ),
            "Gauges that are copies of each other": _copies(years, wet, sites),
            "Sites never read in some months of the season, which a model can only guess": sites[
                (by_month == 0).any(axis=0) & (valid.sum(axis=0) >= 60 * len(by_month))
            ],
        }
    checks["Values that look like a code (if so, set data.trace or data.missing)"] = _codes(
        values, record
    )
    checks["Hardly any value in these months (data.months leaves them out)"] = _thin_months(
        by_month, record
    )
    checks["Days years away from all others, as if a date were mistyped"] = _strays(record.days)
    found = {title: list(cases) for title, cases in checks.items()}
    return [f"{title}: {listing(cases)}." for title, cases in found.items() if cases]


def _wrong_units(
    record: Record, years: Iterable[np.ndarray], wet: np.ndarray, valid: np.ndarray
) -> dict[str, np.ndarray]:
    """A few large values, such as codes or slips, neither raise nor silence these doubts."""
    sites = record.sites
    light, heavy, huge = np.zeros((3, len(sites)))
    for block in years:
        is_heavy = block >= 8.8
        light += np.where(is_heavy, 0, np.fmax(block, 0)).sum(axis=0)
        rows, columns = np.nonzero(is_heavy)
        is_rain = _nearest_code(amounts := block[rows, columns]) < 0
        wet = wet - np.bincount(columns[~is_rain], minlength=len(sites))
        heavy += np.bincount(columns[is_rain], amounts[is_rain], len(sites))
        huge += np.bincount(columns[is_rain & (amounts >= 12)], minlength=len(sites))
    if record.grid is not None:
        sites = np.array(["the grid"])
        light, heavy, huge, wet, valid = (
            x.sum(keepdims=True) for x in (light, heavy, huge, wet, valid)
        )
    # A desert has small amounts too, but seldom.
    small = (
        (wet >= 20) & (wet > 0.1 * valid) & (light < 0.8 * wet) & (huge <= np.minimum(3, wet / 50))
    )
    large = (wet >= 20) & (light + heavy > 45 * wet)
    return {
        "Amounts are too small for mm, as if in inches, metres or a flux (see data.units)": sites[
            small
        ],
        "Amounts are too large for mm, as if in tenths of a mm (see data.units)": sites[large],
    }


def _running(values: np.ndarray, sites: np.ndarray, wet_share: np.ndarray) -> Iterator[str]:
    """After a wet day, rain is less on about two days in three."""
    for site in np.flatnonzero(wet_share > 0.5):
        changes = np.diff(values[:, site])
        if (rises := (changes > 0).sum()) >= 20 and (changes < 0).sum() < 0.2 * rises:
            yield sites[site]


def _even(values: np.ndarray, sites: np.ndarray, wet_share: np.ndarray) -> Iterator[str]:
    """Wet-day amounts vary by more than their mean. Sunshine and wind vary by half of it."""
    for site in np.flatnonzero((wet_share > 0.8) & (wet_share < 1)):
        amounts = values[values[:, site] > 0, site]
        if amounts.size >= 100 and amounts.std() < 0.7 * amounts.mean():
            yield sites[site]


def _strays(days: Days) -> Iterator[str]:
    if len(days) > 30:
        gaps = np.flatnonzero(np.diff(days.number) > 2 * 366)
        for first, end in pairwise([0, *gaps + 1, len(days)]):
            if end - first <= 2:
                yield days.iso(first)


def _dry_years(wet: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """(case, 2): the year and site. A year counts if most of it is observed."""
    expected = valid * wet.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
    return np.argwhere((wet == 0) & (valid >= 0.8 * valid.max()) & (expected >= 15))


def _repeats(values: np.ndarray, record: Record) -> Iterator[str]:
    same = (values[1:] == values[:-1]) & (values[1:] >= _REPEAT_MM)
    rows, sites = np.divmod(np.flatnonzero(same), values.shape[1])
    # Along one site, a run is a stretch of consecutive keys.
    keys = np.sort(sites * len(values) + rows)
    firsts = np.flatnonzero(np.diff(keys, prepend=-2) != 1)
    lengths = np.diff(firsts, append=len(keys)) + 1
    for run in np.flatnonzero(lengths >= _REPEAT_DAYS):
        site, row = divmod(int(keys[firsts[run]]), len(values))
        yield (
            f"{record.sites[site]} ({values[row, site]:g} mm on {lengths[run]} days from "
            f"{record.days.iso(row)})"
        )


def _copies(years: dict[int, np.ndarray], wet: np.ndarray, sites: np.ndarray) -> Iterator[str]:
    """Pairs with the same amounts throughout a year. A gap in one may be dry in the other."""
    pairs = defaultdict(list)
    for (year, block), counts in zip(years.items(), wet, strict=True):
        amounts = np.fmax(block, 0)
        # Only sites that share their total with another need be compared.
        _, group, sizes = np.unique(amounts.sum(axis=0), return_inverse=True, return_counts=True)
        seen: dict[bytes, int] = {}
        for site in np.flatnonzero((counts >= 15) & (sizes[group] > 1)).tolist():
            if (first := seen.setdefault(amounts[:, site].tobytes(), site)) != site:
                pairs[first, site].append(year)
    for (first, second), when in pairs.items():
        span = str(when[0]) if len(when) == 1 else f"{len(when)} years from {when[0]}"
        yield f"{sites[first]} and {sites[second]} in {span}"


def _nearest_code(amounts: np.ndarray) -> np.ndarray:
    """The position in `_LIKELY_CODES` of each amount, or -1."""
    codes = np.array(list(_LIKELY_CODES))
    order = np.argsort(codes)
    nearest = order[np.searchsorted((codes[order][1:] + codes[order][:-1]) / 2, amounts)]
    return np.where(np.abs(amounts / codes[nearest] - 1) < 5e-7, nearest, -1)


def _codes(values: np.ndarray, record: Record) -> Iterator[str]:
    """Under 300 mm a code could be rain, and must be far more common than amounts near it."""
    codes = list(_LIKELY_CODES.items())
    if record.grid is None:
        series = zip(record.sites, values.T, strict=True)
    else:
        series = zip(["the grid"], [values], strict=True)
    for site, own in series:
        amounts, counts = np.unique(own[own >= 7], return_counts=True)
        found = _nearest_code(amounts)
        for k in np.flatnonzero(found >= 0):
            code, written = codes[found[k]]
            near = counts[(np.abs(amounts / code - 1) < 0.2) & (found < 0)]
            if code > 300 or counts[k] >= 3 + 3 * near.max(initial=0):
                yield f"{written} at {site} on {counts[k]} day(s)"


def _thin_months(by_month: np.ndarray, record: Record) -> list[str]:
    """`by_month` is (month of the season, site): the share of days that have a value."""
    shares = by_month.mean(axis=1)
    is_thin = (shares < 0.05 * shares.max()) & (len(record.days) > 366)
    return [calendar.month_name[m] for m, thin in zip(record.months, is_thin, strict=True) if thin]
