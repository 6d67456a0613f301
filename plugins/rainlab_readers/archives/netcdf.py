"""Forecasts in NetCDF or GRIB: by issue time and step as ECMWF's tools write them, or by day."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from rainlab import Days, RainlabError

_NAMES = {
    "issued": (
        "forecast_reference_time",
        r"issued?(_time|_date)?|init(_time|_date)?|(forecast_)?ref(erence)?_?time|indexing_time|s",
    ),
    "lead": (
        "forecast_period",
        r"steps?|lead(_?time)?(_hours?)?|forecast_(period|hour)|forecastmonth|prediction_timedelta|l",
    ),
    "member": ("realization", r"members?(_id)?|realization|number|ens(emble)?(_member)?|m"),
    "lat": ("latitude", r"lat(itude)?"),
    "lon": ("longitude", r"lon(gitude)?"),
    "site": ("platform_id", r"(site|station|gauge)s?(_?id)?|id"),
}
_HOURS = {"nanosecond": 1 / 3.6e12, "second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24}
_KEPT = "units", "standard_name", "long_name"


def runs_of(dataset: xr.Dataset, name: str, source: str) -> xr.DataArray | None:
    """`(issued, lead, ...)` from a dataset with its times undecoded. None if it has no lead."""
    data = dataset[name]
    lead = _find(dataset, "lead", data.dims)
    if lead is None:
        return None
    own = [key for key, v in dataset.variables.items() if set(v.dims) <= set(data.dims) - {lead}]
    issued = _find(dataset, "issued", own) or next((k for k in ("time", "date") if k in own), None)
    if issued is None or dataset[issued].ndim > 1 or lead not in dataset.variables:
        raise RainlabError(
            f"{source} has leads along '{lead}'. It needs their values, and an issue time such as "
            "forecast_reference_time."
        )
    leads = _leads(dataset[lead], source)
    if leads[1].dtype.kind == "m" and leads[1].max() <= np.timedelta64(1, "D"):
        return None  # A reanalysis, which is stored as short runs.
    dates = _dates(dataset[issued], source)
    names = {lead: "lead"} | dict.fromkeys(dataset[issued].dims, "issued")
    if member := _find(dataset, "member", data.dims):
        names[member] = "member"
    places = {role: dataset[key] for role in ("lat", "lon") if (key := _find(dataset, role, own))}
    space = [dim for dim in data.dims if dim not in names]
    spanned = {dim for place in places.values() for dim in place.dims}
    ids = [key for key in own if dataset[key].attrs.get("cf_role") == "timeseries_id"]
    site = next(iter(ids), None) or _find(dataset, "site", [key for key in own if key not in ids])
    coords: dict[str, tuple] = {"lead": leads}
    if len(spanned) == 2 and all(place.ndim == 1 for place in places.values()):
        names |= {place.dims[0]: role for role, place in places.items()}
    elif len(spanned) < 2 and site and dataset[site].ndim == 1 and dataset[site].dims[0] in space:
        names[dataset[site].dims[0]] = "site"
        coords["site"] = ("site", [_text(label) for label in dataset[site].values])
    for role, place in places.items():
        coords[role] = ([names.get(dim, dim) for dim in place.dims], place.values.astype(float))
    if member:
        coords["member"] = ("member", [_text(label) for label in data[member].values])
    coords["issued"] = (("issued",) * dates.ndim, dates)
    renamed = data.drop_vars(list(data.coords)).rename({k: v for k, v in names.items() if k != v})
    renamed.attrs = {key: str(data.attrs[key]) for key in _KEPT if key in data.attrs}
    renamed = renamed.assign_coords(coords)
    return renamed if dates.ndim else renamed.expand_dims("issued")


def with_members(data: xr.DataArray, dataset: xr.Dataset, source: str) -> xr.DataArray:
    """A covariate by day, with its ensemble along `member`, and `issued` if the file says when."""
    member = _find(dataset, "member", [dim for dim in data.dims if data.sizes[dim] > 1])
    if member is None:
        return data
    data = data if member == "member" else data.rename({member: "member"})
    others = [dim for dim in data.dims if dim not in ("time", "member", "feature")]
    if len(others) == 1 and "lat" not in data.coords:
        data = data.rename({others[0]: "feature"})
    elif not others:
        data = data.drop_vars(["lat", "lon"], errors="ignore")
    issued = _find(dataset, "issued", dataset.variables)
    if issued is None or "since" not in str(dataset[issued].attrs.get("units")):
        return data
    # The members of a lagged ensemble start on different days, and it is issued with the last.
    last = dataset[issued].max(set(dataset[issued].dims) & {member}, keep_attrs=True)
    issues, days = Days.of(np.unique(_dates(last, source))), Days.of(data)
    run = np.searchsorted(issues.number, days.number, side="right") - 1
    if run.min() < 0 or len(issues) >= len(days):
        return data
    return data.assign_coords(issued=("time", issues.time[run]))


def _find(dataset: xr.Dataset, role: str, candidates: Iterable[Hashable]) -> str | None:
    standard_name, form = _NAMES[role]
    names = [str(name) for name in candidates]
    known = [name for name in names if name in dataset.variables]
    found = [name for name in known if dataset[name].attrs.get("standard_name") == standard_name]
    return next(iter(found + [name for name in names if re.fullmatch(form, name.lower())]), None)


def _dates(variable: xr.DataArray, source: str) -> np.ndarray:
    attrs = {key: variable.attrs[key] for key in ("units", "calendar") if key in variable.attrs}
    try:
        dates = xr.decode_cf(xr.Dataset({"dates": (variable.dims, variable.values, attrs)}))[
            "dates"
        ]
        if dates.dtype.kind not in "MO" or dates.isnull().any():
            raise ValueError
    except ValueError:
        raise RainlabError(
            f"{source}: the issue times in '{variable.name}' need values, and units such as 'hours "
            "since 1970-01-01'."
        ) from None
    return dates.values


def _leads(variable: xr.DataArray, source: str) -> tuple:
    """Steps as durations, months as their numbers, or else whole days after the issue."""
    name, values = str(variable.name).lower(), variable.values
    unit = str(variable.attrs.get("units", "hour" * ("hour" in name))).lower().removesuffix("s")
    if values.dtype.kind == "m":
        return "lead", values
    if "month" in name or unit == "month":
        return "lead", np.ceil(values).astype(int) + int(values.min() == 0), {"units": "months"}
    if name in ("lead", "l") and unit in ("", "day"):
        return "lead", np.floor(values).astype(int)
    if (hours := _HOURS.get({"h": "hour", "hr": "hour"}.get(unit, unit))) is None:
        raise RainlabError(f"{source}: '{variable.name}' needs units, such as hours or days.")
    return "lead", np.round(3600 * hours * values.astype(float)).astype("m8[s]")


def _text(label: object) -> str:
    return (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()
