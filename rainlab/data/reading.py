"""From paths and options to a record or a covariate."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.data.synthetic import synthetic_index, synthetic_record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.registry import create, registry


def read_record(options: DataOptions) -> Record:
    if options.path is None:
        rain, source = synthetic_record().rain, synthetic_record().source
    else:
        path, source = Path(options.path), options.path
        rain = _reader_for(path, options.reader).read(path, options)
    if options.months:
        rain = rain.isel(time=np.isin(rain["time"].dt.month, options.months))
    if options.bbox:
        west, south, east, north = options.bbox
        inside = (rain["lat"] >= south) & (rain["lat"] <= north)
        inside = inside & ((rain["lon"] - west) % 360 <= (east - west) % 360)
        rain = rain.where(inside, drop=True)
    binary = options.occurrence_only
    if binary is None:
        binary = bool(((rain == 0) | (rain == 1) | rain.isnull()).all())
    record = Record.from_array(
        rain,
        wet_threshold=options.wet_threshold,
        season_start=options.season_start,
        occurrence_only=binary,
        source=source,
    )
    if options.years:
        first, last = options.years
        record = record.select_days((record.seasons >= first) & (record.seasons <= last))
    if options.min_coverage:
        record = record.select_sites(np.isfinite(record.values).mean(0) >= options.min_coverage)
    return replace(record, synthetic=options.path is None)


def read_covariate(path: str, variable: str | None = None) -> xr.DataArray:
    if path == "synthetic":
        return synthetic_index()
    return _reader_for(Path(path)).read_covariate(Path(path), variable)


def _reader_for(path: Path, name: str | None = None) -> Reader:
    if not path.exists():
        raise RainlabError(f"{path} does not exist.")
    if name:
        return create("reader", name)
    for reader in sorted(registry().of_kind(Reader), key=lambda reader: -reader.priority):
        if reader().recognises(path):
            return reader()
    raise RainlabError(f"No reader recognises {path}.")
