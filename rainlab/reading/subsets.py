"""From rain as a reader gives it to the days and sites that the options ask for."""

import calendar
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.joining import SITE_FACTS
from rainlab.data.limits import require_record_size
from rainlab.data.options import DataOptions
from rainlab.data.totals import Total, cells_of
from rainlab.errors import RainlabError
from rainlab.reading.findings import Findings, listing


def with_site_table(
    rain: xr.DataArray, table: pd.DataFrame, source: str, findings: Findings
) -> xr.DataArray:
    """The table's facts replace those of the rain's own file."""
    if rain.ndim == 3:
        raise RainlabError(f"A grid has its own coordinates: leave out data.sites={source}.")
    ids = rain["site"].values.tolist()
    rows = match_ids(ids, table.index)
    if "name" in table:
        rows = np.where(rows < 0, match_ids(ids, table["name"]), rows)
    if (rows < 0).all():
        raise RainlabError(
            f"No site of the rain ({listing(ids, 3)}) is in {source}, whose ids are "
            f"{listing(table.index, 3)}. Give both the same ids."
        )
    if absent := [site for site, row in zip(ids, rows, strict=True) if row < 0]:
        findings.warnings.append(f"{source} lacks {len(absent)} site(s): {listing(absent)}.")
    for name in (name for name in SITE_FACTS if name in table):
        facts = table[name].to_numpy()[rows]
        own = rain[name].values if name in rain.coords else ids if name == "name" else np.nan
        known = (rows >= 0) & pd.notna(facts) & (facts != "")
        rain = rain.assign_coords({name: ("site", np.where(known, facts, own))})
    return rain


def select_sites(rain: xr.DataArray, options: DataOptions, findings: Findings) -> xr.DataArray:
    if options.stations:
        if rain.ndim == 3:
            raise RainlabError("data.stations names gauges. Crop a grid with data.bbox.")
        ids = rain["site"].values.tolist()
        columns = match_ids(options.stations, ids)
        if "name" in rain.coords:
            columns = np.where(
                columns < 0, match_ids(options.stations, rain["name"].values), columns
            )
        if findings.is_download and (columns < 0).any() and (columns >= 0).any():
            absent = listing(np.array(options.stations)[columns < 0])
            findings.warnings.append(f"{options.path} has no values for {absent}: left out.")
            columns = columns[columns >= 0]
        if (columns < 0).any():
            raise RainlabError(
                f"data.stations names {listing(np.array(options.stations)[columns < 0])}, which "
                f"the data lack. They have {listing(map(_as_typed, ids))}."
            )
        rain = rain.isel(site=list(dict.fromkeys(columns)))
    if not options.bbox:
        return rain
    if not {"lat", "lon"} <= set(rain.coords) or rain["lat"].isnull().all():
        raise RainlabError("data.bbox needs coordinates, and the data have none. Set data.sites.")
    layout = rain.isel(time=0, drop=True)
    lat, lon = (rain[name].variable.set_dims(layout.sizes).values for name in ("lat", "lon"))
    inside = options.keeps_places(lat, lon)
    if not inside.any():
        raise RainlabError(
            f"No site is inside data.bbox={options.bbox}, which is [west,south,east,north]. The "
            f"data cover [{np.nanmin(lon):g},{np.nanmin(lat):g},{np.nanmax(lon):g},"
            f"{np.nanmax(lat):g}]."
        )
    if rain.ndim == 2 and (unplaced := rain["site"].values[np.isnan(lat + lon)]).size:
        findings.warnings.append(
            f"data.bbox leaves out {unplaced.size} site(s) with no coordinates: "
            f"{listing(unplaced)}."
        )
    if rain.ndim == 3 and not inside.all():
        rows, columns = (np.asarray(inside.any(axis=axis)) for axis in (1, 0))
        rain = rain.isel({rain.dims[1]: rows, rain.dims[2]: columns})
        inside = inside[rows][:, columns]
    return _only(rain, inside)


def select_days(rain: xr.DataArray, options: DataOptions, findings: Findings) -> xr.DataArray:
    """The chosen days in order, with absent ones as missing unless they lie between seasons."""
    days = Days.of(rain)
    order = np.argsort(days.number, kind="stable")
    days = days[order]
    steps = np.diff(days.number)
    if (steps == 0).any():
        raise RainlabError(
            f"{options.path} has more than one value for {days.iso(steps.argmin())}."
        )
    is_all_year = np.unique(days.month).size == 12
    lengths = np.r_[np.where(steps <= (366 if is_all_year else 28), steps, 1), 1]
    firsts = lengths.cumsum() - lengths
    offsets = np.arange(lengths.sum()) - firsts.repeat(lengths)
    full = Days(days.number.repeat(lengths) + offsets, days.calendar)
    rows = np.where(offsets == 0, order.repeat(lengths), -1)
    keep = options.keeps_days(full)
    full, rows = full[keep], rows[keep]
    if np.array_equal(rows, np.arange(len(days))):
        return rain
    require_record_size(options.path, len(rows), rain[0].size)
    rain = rain.isel(time=rows).assign_coords(time=full.time)
    if absent := int((rows < 0).sum()):
        rain.values[rows < 0] = np.nan
        findings.notes.append(f"{absent:,} absent day(s) are missing, not dry.")
    return rain


def select_observed_months(
    rain: xr.DataArray, options: DataOptions, findings: Findings
) -> xr.DataArray:
    """Without the months of the year in which no site ever has a value, or a total."""
    days = Days.of(rain)
    is_read = ~np.isnan(np.fmax.reduce(rain.values.reshape(len(rain), -1), axis=1))
    is_read |= np.isin(days.number, [(total.first, total.last) for total in findings.totals])
    if not is_read.any():
        return rain
    blank = ~np.isin(days.month, days.month[is_read])
    # Empty days at either end are dropped later, and need no word of their own.
    inside = (days.number > days.number[is_read].min()) & (days.number < days.number[is_read].max())
    months = set(days.month[blank & inside].tolist())
    if not months:
        return rain
    if named := sorted(months & set(options.months or months)):
        (findings.warnings if options.months else findings.notes).append(
            f"{listing((calendar.month_name[month] for month in named), 12)}: no site ever has a "
            "value, so these months are not part of the season."
        )
    return rain.isel(time=~blank)


def select_observed(
    rain: xr.DataArray, totals: tuple[Total, ...], options: DataOptions, findings: Findings
) -> xr.DataArray:
    """Without the empty days at either end, and the sites below `min_coverage`."""
    valid = ~np.isnan(rain.values)
    is_empty = not valid.any()
    if totals:
        for cells in cells_of(totals, Days.of(rain).number, rain["site"].values):
            valid[cells] = True
    observed = np.flatnonzero(valid.reshape(len(valid), -1).any(axis=1))
    if is_empty:
        problem = f"Every value of {options.path} is missing on the chosen days and sites."
        causes = [note for note in findings.notes if note.endswith("missing.")]
        raise RainlabError(" ".join([problem, *causes, *findings.warnings]))
    span = slice(observed[0], observed[-1] + 1)
    if dropped := len(valid) - len(valid[span]):
        findings.notes.append(f"{dropped:,} day(s) with no value at either end are left out.")
        rain, valid = rain.isel(time=span), valid[span]
    if not options.min_coverage:
        return rain
    coverage = valid.mean(axis=0)
    keep = coverage >= options.min_coverage
    if not keep.any():
        raise RainlabError(
            f"No site reaches data.min_coverage={options.min_coverage:g}: the best has "
            f"{coverage.max():.3f}. Lower it, or choose fewer data.years."
        )
    if not keep.all():
        findings.notes.append(f"data.min_coverage leaves out {(~keep).sum():,} site(s).")
    return _only(rain, keep)


def _as_typed(name: str) -> str:
    """A name as an item of a list on the command line."""
    if not set(name) & set(",[]'\""):
        return name
    return f"'{name}'" if '"' in name else f'"{name}"'


def _only(rain: xr.DataArray, keep: np.ndarray) -> xr.DataArray:
    if keep.all():
        return rain
    if rain.ndim == 2:
        return rain.isel(site=keep)
    return rain.copy(data=np.where(keep, rain.values, np.float32("nan")))


def match_ids(wanted: list[str], known: Iterable[str]) -> np.ndarray:
    """The position in `known` of each id, or -1. Only an unambiguous near match counts."""
    known = list(known)
    found = np.full(len(wanted), -1)
    keys: list[Callable[[str], str]] = [str, _loosely]
    for key in keys:
        positions: dict[str, int] = {}
        for position, name in enumerate(map(key, known)):
            positions[name] = -1 if name in positions else position
        found = np.where(found < 0, [positions.get(key(name), -1) for name in wanted], found)
    return found


def _loosely(name: str) -> str:
    """Without what spreadsheets and typists change: case, accents, spaces and leading zeros."""
    letters = unicodedata.normalize("NFKD", str(name).casefold())
    return "".join(filter(str.isalnum, letters)).lstrip("0")
