"""From the user's description of a covariate to its data and its reduction."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rainlab.covariates.fields import FieldReduction
from rainlab.covariates.indices import IndexReduction
from rainlab.covariates.reduction import Reduction
from rainlab.data.days import Days
from rainlab.errors import RainlabError, unknown
from rainlab.reading.records import read_covariate


@dataclass(frozen=True, eq=False)
class Covariate:
    data: xr.DataArray
    reduction: Reduction


def open_covariates(specs: Mapping[str, Any] | None) -> dict[str, Covariate]:
    """Each spec is a path, a DataArray, or a mapping of `path` (either of those) and options."""
    if specs is not None and not isinstance(specs, Mapping):
        raise RainlabError(
            "Each covariate needs a name: +covariates.NAME.path=FILE, or in Python "
            "covariates={NAME: source}."
        )
    return {name: _open(name, spec) for name, spec in (specs or {}).items() if spec is not None}


def any_drives(covariates: Mapping[str, Covariate]) -> bool:
    """Whether a model would get a feature."""
    return any(covariate.reduction.drives for covariate in covariates.values())


def open_data(name: str, path: Any, variable: str | None = None) -> xr.DataArray:
    if isinstance(path, xr.DataArray):
        if "time" not in path.coords:
            raise RainlabError(f"The covariate '{name}' needs a 'time' coordinate.")
        steps = np.diff(np.sort(Days.of(path).number))
        if "months" not in path.attrs and steps.size and 28 <= steps.min() <= 31:
            return path.assign_attrs(months=1)
        return path
    if not isinstance(path, str | os.PathLike):
        raise RainlabError(f"The covariate '{name}' needs a file: +covariates.{name}.path=FILE.")
    return read_covariate(os.fspath(path), variable)


def _open(name: str, spec: Any) -> Covariate:
    if isinstance(spec, Covariate):
        return spec
    options = dict(spec) if isinstance(spec, Mapping) else {"path": spec}
    data = open_data(name, options.pop("path", None), options.pop("variable", None))
    reduction = IndexReduction if set(data.dims) <= {"time", "feature"} else FieldReduction
    valid = ["path", "variable", *reduction.option_fields()]
    for key in options:
        if key not in valid:
            raise unknown(f"option of covariates.{name}:", key, valid)
    try:
        return Covariate(data, reduction(**options))
    except RainlabError as error:
        raise RainlabError(str(error).replace(Reduction.kind, f"covariates.{name}")) from None
