"""The files of `rainlab fill`."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.errors import RainlabError
from rainlab.files import inert, require_unused, workspace, write_csv
from rainlab.filling.filled_record import FLAGS, FilledRecord
from rainlab.generation.destination import Destination
from rainlab.interfaces.writer import Block, Outline
from rainlab.runs.netcdf import cf_dataset

_NETCDF = (".nc", ".nc4")
_ROWS_AT_ONCE = 500_000


def side_files(out: Path) -> dict[str, Path]:
    """NetCDF holds the estimate and the flags itself."""
    names = ["improbable"] if out.suffix.lower() in _NETCDF else ["estimate", "gaps", "improbable"]
    return {name: out.with_suffix(f".{name}.csv") for name in names}


def require_free(out: Path, overwrite: bool, source: str | None) -> None:
    if out.suffix.lower() not in (*_NETCDF, ".csv"):
        raise RainlabError(f"--out {out} must end in .nc or .csv.")
    _require_free([out, *side_files(out).values()], overwrite, source)


def _require_free(paths: Iterable[Path], overwrite: bool, source: str | None) -> None:
    for path in filter(Path.exists, paths):
        if source and Path(source).is_file() and path.samefile(source):
            raise RainlabError(f"{path} is the record itself. Choose another --out.")
        require_unused([path], overwrite)


def write_filled(filled: FilledRecord, out: Path, overwrite: bool) -> None:
    """The files appear together, once all are whole."""
    outline = _outline(filled)
    with workspace(out.parent, out) as scratch:
        main = scratch / out.name
        beside = side_files(main)
        Destination(main, None, False).write(outline, _by_member(filled, scratch))
        if "estimate" in beside:
            _write_tables(filled, beside["estimate"], beside["gaps"])
        else:
            _append_summary(filled, outline, main)
        if filled.improbable is not None:
            write_csv(beside["improbable"], filled.improbable.drop(columns=["row", "column"]))
        made = sorted(scratch.iterdir())
        _require_free((out.with_name(path.name) for path in made), overwrite, filled.record.source)
        if overwrite:  # A list from an earlier model would pass for this one's.
            side_files(out)["improbable"].unlink(missing_ok=True)
        for path in made:
            path.replace(out.with_name(path.name))


def _outline(filled: FilledRecord) -> Outline:
    record = filled.record
    nothing = np.empty((filled.members, 0, len(record.sites)), np.float32)
    empty = filled.model.labelled(nothing, record.days[:0], ("member", "time", "site"))
    return Outline(
        layout=record.select_days(slice(0)),
        empty=cf_dataset(empty, record.grid, filled.attributes()),
        ends=record.days[[0, -1]],
        length=len(record.days),
    )


def _by_member(filled: FilledRecord, folder: Path) -> Iterator[Block]:
    """All members are drawn together and writers take one at a time, so they wait on disk."""
    with tempfile.TemporaryFile(dir=folder) as spool:
        places = []
        for rows, gaps in filled.blocks():
            places.append((rows, spool.tell(), gaps[0].nbytes))
            spool.write(gaps.tobytes())
        for member in range(filled.members):
            for rows, start, size in places:
                spool.seek(start + member * size)
                rain = filled.completed(rows, np.frombuffer(spool.read(size), np.float32))
                values = xr.Dataset({"pr": (("time", "site"), rain)})
                yield Block(member, filled.record.days[rows], values)


def _append_summary(filled: FilledRecord, outline: Outline, path: Path) -> None:
    import netCDF4

    grid, dims = filled.record.grid, tuple(map(str, outline.empty["pr"].dims[1:]))
    with netCDF4.Dataset(path, "a") as file:
        for name, data in filled.summary().items():
            blank = data.dtype.type(-1 if name == "flag" else np.nan)
            fill_value = blank if grid else None
            variable = file.createVariable(str(name), data.dtype, dims, fill_value=fill_value)
            variable.setncatts(data.attrs)
            if "coordinates" in file["pr"].ncattrs():
                variable.coordinates = file["pr"].coordinates
            values = grid.to_field(data.values.astype(np.float32)) if grid else data.values
            variable[:] = np.nan_to_num(values, nan=blank).astype(data.dtype)
        file["pr"].ancillary_variables = "flag"


def _write_tables(filled: FilledRecord, estimate: Path, gaps: Path) -> None:
    record, summary = filled.record, filled.summary()
    dates = np.array([record.days.iso(row) for row in range(len(record.days))])
    sites = np.array([inert(site) for site in record.sites.tolist()])
    values = summary["estimate"].values
    table = pd.DataFrame(np.where(filled.missing, values.round(2), values), dates, sites)
    table.to_csv(estimate, index_label="date", float_format="%.6g")
    rows, columns = np.nonzero(filled.missing)
    for first in range(0, max(len(rows), 1), _ROWS_AT_ONCE):
        cells = rows[first : first + _ROWS_AT_ONCE], columns[first : first + _ROWS_AT_ONCE]
        part = pd.DataFrame({"date": dates[cells[0]], "site": sites[cells[1]]})
        part = part.assign(**{str(name): data.values[cells] for name, data in summary.items()})
        part["flag"] = np.array(FLAGS)[part["flag"]]
        part.to_csv(gaps, mode="a", header=first == 0, index=False, float_format="%.2f")
