"""A covariate in many files as one array, whose values are read only when asked for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from rainlab.data.days import Days
from rainlab.data.joining import same_layout
from rainlab.errors import RainlabError


class _Stack(xr.backends.BackendArray):
    def __init__(self, parts: list[xr.Variable], order: np.ndarray) -> None:
        self._parts = parts
        self._part = np.repeat(np.arange(len(parts)), [len(part) for part in parts])[order]
        self._row = np.concatenate([np.arange(len(part)) for part in parts])[order]
        self.shape = (len(order), *parts[0].shape[1:])
        self.dtype = np.result_type(*(part.dtype for part in parts))

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        parts, rows = np.atleast_1d(self._part[key[0]]), np.atleast_1d(self._row[key[0]])
        runs = np.split(np.arange(len(parts)), np.flatnonzero(np.diff(parts)) + 1)
        blocks = [self._parts[parts[r[0]] if r.size else 0][rows[r], *key[1:]].values for r in runs]
        values = np.concatenate(blocks)
        return values[0] if isinstance(key[0], int | np.integer) else values


def stack_in_time(parts: Mapping[str, xr.DataArray]) -> xr.DataArray:
    if len(parts) == 1:
        return next(iter(parts.values()))
    if any("issued" in part.coords for part in parts.values()):
        return _stack_runs(parts)
    parts = {label: part.transpose("time", ...) for label, part in parts.items()}
    first_label, first = next(iter(parts.items()))
    days = [Days.of(part) for part in parts.values()]
    for (label, part), own in zip(parts.items(), days, strict=True):
        is_alike = own.calendar == days[0].calendar and same_layout(part, first)
        if not is_alike or part.attrs.get("units") != first.attrs.get("units"):
            raise RainlabError(
                f"{label} and {first_label} differ in columns, grid, units or calendar, so they "
                "are not one covariate. Narrow the path, or give each as a covariate of its own."
            )
    numbers = np.concatenate([own.number for own in days])
    order = np.argsort(numbers, kind="stable")
    whole = Days(numbers[order], days[0].calendar)
    steps = np.diff(whole.number)
    if (steps == 0).any():
        raise RainlabError(
            f"{whole.iso(steps.argmin())} is in more than one of the files beside {first_label}. "
            "Narrow the path."
        )
    # A file with a single time cannot know that it is monthly.
    months = max(int(steps.min() >= 28), *(part.attrs.get("months", 0) for part in parts.values()))
    if months:
        whole = Days.from_dates(whole.year, whole.month, 1, whole.calendar)
    lazy = indexing.LazilyIndexedArray(_Stack([part.variable for part in parts.values()], order))
    coords = {name: coord for name, coord in first.coords.items() if "time" not in coord.dims}
    variable = xr.Variable(first.dims, lazy, first.attrs | {"months": months})
    return xr.DataArray(variable, coords | {"time": whole.time}, name=first.name)


def _stack_runs(parts: Mapping[str, xr.DataArray]) -> xr.DataArray:
    """A weather model's runs are loaded. Their files may differ in leads, members and sites."""
    first = next(iter(parts.values()))
    try:
        if len({(part.attrs.get("units"), frozenset(part.dims)) for part in parts.values()}) > 1:
            raise ValueError("Their units or dimensions differ.")
        xr.align(
            *parts.values(), join="exact", exclude=("issued", "time", "lead", "member", "site")
        )
        along = "issued" if "issued" in first.dims else "time"
        if not xr.concat([part[along] for part in parts.values()], along).to_index().is_unique:
            merged = xr.merge([p.rename("runs") for p in parts.values()], "no_conflicts", "outer")
            return merged["runs"].rename(first.name).assign_attrs(first.attrs)
        return xr.concat(parts.values(), along, coords="minimal", compat="override", join="outer")
    except ValueError as error:
        raise RainlabError(
            f"The files beside {next(iter(parts))} are not one archive. Narrow the path. {error}"
        ) from None
