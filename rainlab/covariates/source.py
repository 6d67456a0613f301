"""From the user's description of a covariate to its data and its reduction."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.covariates.archives.reduction import ArchiveReduction
from rainlab.covariates.archives.runs import is_archive
from rainlab.covariates.fields import FieldReduction
from rainlab.covariates.indices import IndexReduction
from rainlab.covariates.reduction import Reduction
from rainlab.covariates.screening import screened
from rainlab.data.days import Days
from rainlab.errors import RainlabError, unknown
from rainlab.reading.records import read_covariate


@dataclass(frozen=True, eq=False)
class Covariate:
    data: xr.DataArray
    reduction: Reduction
    #: How to read its runs, if it has issue times.
    archive: ArchiveReduction | None = None

    @property
    def foreseen(self) -> bool:
        """Whether a forecast gets later values with no issue time to show that it may."""
        return self.reduction.drives and self.reduction.known_ahead and self.archive is None


def open_covariates(specs: Mapping[str, Any] | None) -> dict[str, Covariate]:
    """Each spec is a path, an array, a series, or a mapping of `path` (any such) and options."""
    if specs is not None and not isinstance(specs, Mapping):
        raise RainlabError(
            "Each covariate needs a name: +covariates.NAME.path=FILE, or in Python "
            "covariates={NAME: source}."
        )
    return {name: _open(name, spec) for name, spec in (specs or {}).items() if spec is not None}


def any_drives(covariates: Mapping[str, Covariate]) -> bool:
    """Whether a model would get a feature."""
    return any(covariate.reduction.drives for covariate in covariates.values())


def any_archive(covariates: Mapping[str, Covariate]) -> bool:
    return any(c.archive is not None and c.reduction.drives for c in covariates.values())


def by_day(covariates: Mapping[str, Covariate]) -> dict[str, xr.DataArray]:
    """Those that have a time axis, for reports."""
    return {name: member_mean(c.data) for name, c in covariates.items() if "time" in c.data.dims}


def member_mean(data: xr.DataArray) -> xr.DataArray:
    return data.mean("member", keep_attrs=True) if "member" in data.dims else data


def open_data(
    name: str, path: Any, variable: str | None = None, missing: list[float] | None = None
) -> xr.DataArray:
    if isinstance(path, pd.Series | pd.DataFrame):
        path = _from_pandas(name, path if variable is None else _column(name, path, variable))
    if isinstance(path, xr.DataArray):
        return screened(name, _with_period(name, path), missing)
    if not isinstance(path, str | os.PathLike):
        raise RainlabError(f"The covariate '{name}' needs a file: +covariates.{name}.path=FILE.")
    return screened(name, read_covariate(os.fspath(path), variable), missing)


def _with_period(name: str, data: xr.DataArray) -> xr.DataArray:
    if is_archive(data) and "lead" in data.coords:
        return data if "issued" in data.dims else data.expand_dims("issued")
    if "time" not in data.coords or "lead" in data.dims:
        raise RainlabError(
            f"The covariate '{name}' needs a 'time' coordinate, or as an archive 'issued' and "
            f"'lead'. It has {', '.join(map(str, data.coords)) or 'none'}."
        )
    days = Days.of(data)
    numbers = np.sort(days.number)
    if ((steps := np.diff(numbers)) == 0).any():
        twice = Days(numbers, days.calendar).iso(steps.argmin())
        raise RainlabError(f"The covariate '{name}' has several values on {twice}. Average them.")
    if "months" not in data.attrs and steps.size and 28 <= steps.min() <= 31:
        return data.assign_attrs(months=1)
    return data


def _column(name: str, table: pd.Series | pd.DataFrame, variable: str) -> pd.Series:
    table = pd.DataFrame(table).rename(columns=str)
    if variable not in table:
        raise unknown(f"column of the covariate '{name}':", variable, table.columns)
    return table[variable]


def _from_pandas(name: str, table: pd.Series | pd.DataFrame) -> xr.DataArray:
    index = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    try:
        if pd.api.types.is_numeric_dtype(index):
            raise ValueError("Its index holds numbers.")
        time = (
            index if isinstance(index, xr.CFTimeIndex) else pd.to_datetime(index).tz_localize(None)
        )
        values = table.to_numpy(float, na_value=np.nan)
    except (ValueError, TypeError) as error:
        raise RainlabError(
            f"The covariate '{name}' needs dates as its index, and numbers as its values. {error}"
        ) from None
    coords = {"time": time.values}
    if isinstance(table, pd.DataFrame):
        coords["feature"] = np.array(table.columns, str)
    attrs = {key: table.attrs[key] for key in ("months", "units") if key in table.attrs}
    return xr.DataArray(values, coords, list(coords), attrs=attrs)


def _open(name: str, spec: Any) -> Covariate:
    if isinstance(spec, Covariate):
        return spec
    options = dict(spec) if isinstance(spec, Mapping) else {"path": spec}
    path, variable = options.pop("path", None), options.pop("variable", None)
    try:
        codes = IndexReduction(missing=options.get("missing")).missing
        data = open_data(name, path, variable, codes)
        is_field = set(data.dims) - {"time", "feature", "issued", "lead", "member"}
        if is_archive(data) and "site" in data.dims:
            is_field = set()
        reduction = FieldReduction if is_field else IndexReduction
        of_runs = list(ArchiveReduction.option_fields()) if is_archive(data) else []
        valid = ["path", "variable", *reduction.option_fields(), *of_runs]
        for key in options:
            if key not in valid:
                raise unknown(f"option of covariates.{name}:", key, valid)
        archive = {key: options.pop(key) for key in of_runs if key in options}
        return Covariate(
            data, reduction(**options), ArchiveReduction(**archive) if of_runs else None
        )
    except RainlabError as error:
        error.args = (str(error).replace(f"{Reduction.kind}.", f"covariates.{name}."),)
        raise
