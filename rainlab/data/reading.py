"""From paths and options to a record or a covariate."""

from pathlib import Path

import numpy as np
import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.data.synthetic import synthetic_index, synthetic_record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.registry import registry


def read_record(options: DataOptions) -> Record:
    if options.path is None:
        record = synthetic_record()
    else:
        path = Path(options.path)
        record = Record.from_array(
            _reader_for(path).read(path, options),
            wet_threshold=options.wet_threshold,
            source=options.path,
        )
    if options.months:
        record = record.select_days(np.isin(record.days.month, options.months))
    return record


def read_covariate(path: str, variable: str | None = None) -> xr.DataArray:
    if path == "synthetic":
        return synthetic_index()
    return _reader_for(Path(path)).read_covariate(Path(path), variable)


def _reader_for(path: Path) -> Reader:
    if not path.exists():
        raise RainlabError(f"{path} does not exist.")
    for reader in sorted(registry().of_kind(Reader), key=lambda reader: -reader.priority):
        if reader().recognises(path):
            return reader()
    raise RainlabError(f"No reader recognises {path}.")
