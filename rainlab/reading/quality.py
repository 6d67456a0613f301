"""Checks on rain as it was read. Only values that cannot be rain are changed."""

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
_LIKELY_CODES = np.array([888, 888.8, 999, 999.9], np.float32)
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
            f"at {site} on {Days.of(rain).iso(int(row))}."
        )
        values[wrong] = np.nan
    return rain.copy(data=values)


def doubts(values: np.ndarray, record: Record) -> list[str]:
    """`values` are those of `record` before the wet threshold."""
    edges = [0, *np.flatnonzero(np.diff(record.seasons)) + 1, len(values)]
    years = {int(record.seasons[a]): values[a:b] for a, b in pairwise(edges)}
    valid = np.array([(block == block).sum(axis=0, dtype=np.int16) for block in years.values()])
    wet = np.array([(block > 0).sum(axis=0, dtype=np.int16) for block in years.values()])
    largest = np.fmax.reduce(values, axis=0)
    checks: dict[str, Iterable[str]] = {}
    if np.nanmax(largest) > 1 or not record.occurrence_only:
        totals = np.sum([np.fmax(block, 0).sum(axis=0) for block in years.values()], axis=0)
        checks |= _wrong_units(record, totals, largest, wet.sum(axis=0), valid.sum(axis=0))
    if record.grid is None:
        sites = record.sites
        checks |= {
            "Sites with no value": sites[valid.sum(axis=0) == 0],
            "Sites with no dry day, as if dry days were left blank": sites[
                (wet.sum(axis=0) == valid.sum(axis=0)) & (wet.sum(axis=0) >= 30)
            ],
            "Years with no rain at a site that usually has some, as if gaps were written as 0": [
                f"{sites[site]} in {list(years)[year]}" for year, site in _dry_years(wet, valid)
            ],
            f"The same amount on {_REPEAT_DAYS} or more days in a row": _repeats(values, record),
            "Gauges that are copies of each other": _copies(years, wet, sites),
            "Values that look like a code (if so, set data.missing)": _codes(
                values, largest, sites
            ),
        }
    checks["Days years away from all others, as if a date were mistyped"] = _strays(record.days)
    found = {title: list(cases) for title, cases in checks.items()}
    return [f"{title}: {listing(cases)}." for title, cases in found.items() if cases]


def _wrong_units(
    record: Record, totals: np.ndarray, largest: np.ndarray, wet: np.ndarray, valid: np.ndarray
) -> dict[str, np.ndarray]:
    sites = record.sites
    if record.grid is not None:
        sites, largest = np.array(["the grid"]), largest.max(keepdims=True)
        totals, wet, valid = (x.sum(keepdims=True) for x in (totals, wet, valid))
    intensity = totals / np.maximum(wet, 1)
    # A desert has small amounts too, but seldom.
    small = (wet >= 20) & (wet > 0.1 * valid) & (intensity < 0.8) & (largest < 12)
    large = (wet >= 20) & (intensity > 45)
    return {
        "Amounts are too small for mm, as if in inches, metres or a flux (see data.units)": sites[
            small
        ],
        "Amounts are too large for mm, as if in tenths of a mm (see data.units)": sites[large],
    }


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


def _codes(values: np.ndarray, largest: np.ndarray, sites: np.ndarray) -> Iterator[str]:
    for site in np.flatnonzero(largest >= 99):
        top = largest[site]
        if top in _LIKELY_CODES or top in np.array([99, 99.9, 99.99], np.float32):
            count = (values[:, site] == top).sum()
            if top > 100 or count >= 3:
                yield f"{top:g} at {sites[site]} on {count} day(s)"
