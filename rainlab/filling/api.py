"""The Python twins of `rainlab fill`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.api import fit
from rainlab.checks import require_size
from rainlab.data.record import Record, require_record
from rainlab.errors import RainlabError
from rainlab.filling.filled_record import FilledRecord
from rainlab.filling.improbable import LEVEL, improbable_values
from rainlab.filling.output import require_free, write_filled
from rainlab.interfaces.forecaster import Forecaster
from rainlab.model import Model

MEMBERS = 20
Filler = str | Mapping[str, Any] | Forecaster | Model | None


def fill(
    record: Record,
    forecaster: Filler = None,
    *,
    members: int = MEMBERS,
    seed: int = 0,
    level: float = LEVEL,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> xr.Dataset | None:
    """Complete records `pr(member, time, site)`, with `estimate`, `low`, `high` and `flag`.

    `forecaster` and `options` are those of `fit`, or else a model that is already fitted. With
    `out` the files of `rainlab fill` are streamed there, and nothing is returned.
    """
    require_record(record)
    if out is None:
        require_size(members, 1, len(record.days), len(record.sites))
    else:
        require_free(Path(out), overwrite, record.source)
    filled = FilledRecord(_fitted(record, forecaster, seed, options), record, members, seed, level)
    if out is not None:
        write_filled(filled, Path(out), overwrite)
        return None
    rain = np.repeat(filled.record.values[None], members, axis=0)
    for rows, gaps in filled.blocks():
        rain[:, rows][:, filled.missing[rows]] = gaps
    ensemble = filled.model.labelled(rain, record.days, ("member", "time", "site"))
    return ensemble.to_dataset().merge(filled.summary()).assign_attrs(filled.attributes())


def improbable(
    record: Record,
    forecaster: Filler = None,
    *,
    level: float = LEVEL,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """The observed values whose probability, given the values around them, is under `level`."""
    model = _fitted(record, forecaster, seed, options)
    return improbable_values(model, model.own_sites(record), level).drop(columns=["row", "column"])


def _fitted(record: Record, forecaster: Filler, seed: int, options: dict[str, Any]) -> Model:
    if not isinstance(forecaster, Model):
        return fit(record, forecaster, task="fill", seed=seed, **options)
    if options:
        raise RainlabError(f"A fitted model takes no options, such as {next(iter(options))}.")
    return forecaster
