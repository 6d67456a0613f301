"""Several files as one array: other days, other sites, or both."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.limits import require_record_size
from rainlab.errors import RainlabError

SITE_FACTS = ("name", "lat", "lon", "elevation")


def join(parts: Mapping[str, xr.DataArray]) -> xr.DataArray:
    """A value may stand in two parts only if it is the same in both."""
    for label, part in parts.items():
        if "time" not in part.coords or part.ndim not in (2, 3):
            raise RainlabError(
                f"Rain from {label} has the dimensions {part.dims}. It needs dates along 'time', "
                "and one dimension of sites or two of a grid."
            )
    parts = {label: part.transpose("time", ...) for label, part in parts.items()}
    days = {label: Days.of(part) for label, part in parts.items()}
    (first_label, first), calendar = next(iter(parts.items())), next(iter(days.values())).calendar
    for label, part in parts.items():
        require_daily(label, days[label], is_alone=len(parts) == 1)
        if days[label].calendar != calendar:
            raise RainlabError(
                f"{label} has the {days[label].calendar} calendar and {first_label} the "
                f"{calendar} one. Read them apart."
            )
        if part.ndim != first.ndim or (part.ndim == 3 and not same_layout(part, first)):
            raise RainlabError(f"{label} and {first_label} are not on one grid. Read them apart.")
    if len(parts) == 1:
        return first

    numbers = np.unique(np.concatenate([own.number for own in days.values()]))
    if first.ndim == 3:
        coords: dict[Any, Any] = {k: c for k, c in first.coords.items() if "time" not in c.dims}
        dims, shape = first.dims, first.shape[1:]
        places = {f"row {k // shape[1]}, column {k % shape[1]}": k for k in range(first[0].size)}
    else:
        ids = dict.fromkeys(site for part in parts.values() for site in _ids(part))
        places = {site: column for column, site in enumerate(ids)}
        coords, dims, shape = _site_coords(parts, places), ("time", "site"), (len(places),)
    require_record_size(f"{first_label}, with the other files,", len(numbers), len(places))
    values = np.full((len(numbers), len(places)), np.nan, np.float32)
    for label, part in parts.items():
        own = list(places) if part.ndim == 3 else _ids(part)
        columns = np.array([places[site] for site in own], int)
        cells = np.ix_(np.searchsorted(numbers, days[label].number), columns)
        new, old = part.values.reshape(len(part), -1).astype(np.float32), values[cells]
        if (clashes := np.argwhere(np.abs(new - old) > 1e-3)).size:
            row, column = clashes[0]
            raise RainlabError(
                f"{label} gives {new[row, column]:g} mm for {own[column]} on "
                f"{days[label].iso(row)}, and an earlier file or sheet gives {old[row, column]:g}. "
                "Keep one of them: narrow data.path, or set data.sheet."
            )
        values[cells] = np.where(np.isnan(new), old, new)
    attrs = {
        key: list(dict.fromkeys(item for p in parts.values() for item in p.attrs.get(key, ())))
        for key in ("notes", "warnings", "totals")
    }
    coords["time"] = Days(numbers, calendar).time
    return xr.DataArray(values.reshape(-1, *shape), coords, dims, attrs=attrs)


def require_daily(source: str, days: Days, is_alone: bool = True) -> None:
    """Among other gauges, one that seldom reports is no fault, but one of monthly totals is."""
    steps = np.diff(np.unique(days.number))
    if steps.size == 0 or (steps == 1).mean() >= 0.1 or (steps.size < 4 and steps.min() < 28):
        return
    step = int(np.median(steps))
    if not is_alone and (steps.size < 6 or (np.abs(steps - step) <= step // 10).mean() < 0.9):
        return
    spacing = "monthly" if 28 <= step <= 31 else "yearly" if 300 <= step <= 430 else None
    raise RainlabError(
        f"{source} is not daily: its values are {spacing or f'about {step} days apart'}. rainlab "
        "needs daily or sub-daily rain, dry days included."
    )


def same_layout(one: xr.DataArray, other: xr.DataArray) -> bool:
    """Whether all but the times are the same."""
    if one.dims != other.dims or one.shape[1:] != other.shape[1:]:
        return False
    for name in {"lat", "lon", *one.dims[1:]} & set(one.coords) & set(other.coords):
        a, b = one[name].values, other[name].values
        is_float = a.dtype.kind == b.dtype.kind == "f"
        if not (np.allclose(a, b, 0, 1e-4, equal_nan=True) if is_float else np.array_equal(a, b)):
            return False
    return True


def _ids(part: xr.DataArray) -> list[str]:
    return [str(site) for site in part[part.dims[1]].values]


def _site_coords(parts: Mapping[str, xr.DataArray], places: dict[str, int]) -> dict[str, Any]:
    """Each fact of a site from the last part that knows it."""
    facts = {name: np.full(len(places), np.nan) for name in SITE_FACTS}
    facts["name"] = np.array(list(places), object)
    for part in parts.values():
        ids = _ids(part)
        for name in set(SITE_FACTS) & set(part.coords):
            for site, value in zip(ids, np.broadcast_to(part[name].values, len(ids)), strict=True):
                if value != site if name == "name" else np.isfinite(value):
                    facts[name][places[site]] = value
    return {"site": list(places)} | {name: ("site", fact) for name, fact in facts.items()}
