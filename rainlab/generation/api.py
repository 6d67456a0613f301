"""The Python twin of `rainlab generate`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from rainlab.data.catchment import Weights, catchment_weights
from rainlab.generation.destination import Destination
from rainlab.generation.observed import with_observed
from rainlab.generation.request import Request
from rainlab.generation.sources import open_model
from rainlab.generation.stream import Generation
from rainlab.interfaces.writer import Writer
from rainlab.model import Model


def generate(
    run: Model | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    format: str | Mapping[str, Any] | Writer | None = None,
    overwrite: bool = False,
    refit: bool = False,
    catchment: bool = False,
    weights: Weights | None = None,
    boundary: str | os.PathLike[str] | None = None,
    **options: Any,
) -> xr.Dataset | None:
    """Synthetic rain from a model or a run folder, returned whole or streamed to `out`.

    The options are those of `rainlab generate`, such as `years`, `members` and `wet_days`. Where
    the command takes `NAME=VALUE`, give `{NAME: VALUE}`.
    """
    request = Request.from_python(options)
    destination = None if out is None else Destination(Path(out), format, overwrite)
    model, shares = open_model(run, refit, with_weather=True), None
    request = with_observed(request, run, model)
    if catchment or weights is not None or boundary is not None:
        shares = catchment_weights(model.layout, "equal" if weights is None else weights, boundary)
    if destination is None:
        return Generation(model, request, shares).in_memory()
    Generation(model, request, shares, destination.writer).write(destination)
    return None
