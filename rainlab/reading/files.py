"""From `data.path` to one array: each file goes to its reader, and site tables are applied."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.joining import join
from rainlab.data.options import DataOptions
from rainlab.data.totals import Total
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.reading.findings import Findings, listing
from rainlab.reading.sources import Sources, opened, reader_for, readers
from rainlab.reading.subsets import with_site_table

#: What to ask of a reader and its files. None if they do not hold it.
Read = Callable[[Reader, list[Path]], xr.DataArray | None]


def read_files(options: DataOptions, findings: Findings, read: Read) -> xr.DataArray | None:
    with opened() as sources:
        data = _read(str(options.path), options, sources, findings, read)
        for texts in (findings.notes, findings.warnings, findings.preview):
            texts[:] = map(sources.relabel, texts)
    return data


def _read(
    path: str, options: DataOptions, sources: Sources, findings: Findings, read: Read
) -> xr.DataArray | None:
    files = sources.find(path, options)
    findings.is_download = sources.has_downloaded
    tables = {}
    if options.sites:
        tables[options.sites] = _site_table(options, sources)
    if len(files) > 1:
        candidates = readers()
        for file in list(files):
            if (table := _sites_among_rain(file, candidates, options)) is not None:
                files.remove(file)
                if not options.sites and "lat" in table:
                    tables[file.name] = table
    if not files:
        raise RainlabError(f"{path} holds only tables of sites, and no rain.")
    parts = {}
    for reader, own in _by_reader(files, options, findings).items():
        if (part := read(reader, own)) is not None:
            findings.notes.append(f"Read {len(own):,} file(s) with the reader '{reader.name}'.")
            findings.totals += [Total(*total) for total in part.attrs.get("totals", ())]
            findings.preview = findings.preview or list(part.attrs.get("preview", ()))
            parts[str(own[0]) if len(files) == 1 else f"{path} ({reader.name})"] = part
    if not parts:
        return None
    rain = join(parts)
    if rain.size == 0:
        raise RainlabError(f"There is no rain value in {path}.")
    findings.notes += rain.attrs.get("notes", ())
    findings.warnings += rain.attrs.get("warnings", ())
    rain.attrs = {k: v for k, v in rain.attrs.items() if k not in ("totals", "preview")}
    rain = rain.astype(np.float32, copy=False)
    if rain.ndim == 2:
        ids = [str(site) for site in rain[rain.dims[1]].values]
        if rain.dims[1] != "site":
            rain = rain.drop_vars("site", errors="ignore").swap_dims({rain.dims[1]: "site"})
        rain = rain.assign_coords(site=ids)
    for name, table in tables.items():
        if options.sites or (rain.ndim == 2 and rain["site"].isin(table.index).any()):
            rain = with_site_table(rain, table, name, findings)
            findings.notes.append(f"Names and coordinates are from {Path(name).name}.")
    return rain


def _by_reader(
    files: list[Path], options: DataOptions, findings: Findings
) -> dict[Reader, list[Path]]:
    """Files that hold no rain are left out with a warning, unless that leaves none."""
    candidates = readers(options.reader)
    if options.reader:
        return {candidates[0]: files}
    groups: dict[Reader, list[Path]] = {}
    refused = {}
    for file in files:
        try:
            groups.setdefault(reader_for(file, candidates, options), []).append(file)
        except RainlabError as error:
            refused[file.name] = error
    if not groups:
        raise next(iter(refused.values()))
    if refused:
        findings.warnings.append(
            f"Left out {len(refused)} file(s) in which no rain was recognised: {listing(refused)}."
        )
    return groups


def _site_table(options: DataOptions, sources: Sources) -> pd.DataFrame:
    file, *others = sources.find(str(options.sites), options)
    if others:
        raise RainlabError(f"data.sites must be one file, and {options.sites} holds several.")
    for reader in readers():
        if (table := reader.read_sites(file, options)) is not None:
            return table
    raise RainlabError(
        f"{options.sites} is not a table of sites. It needs a header, a column of ids, and "
        "columns such as name, lat, lon and elevation."
    )


def _sites_among_rain(
    file: Path, candidates: list[Reader], options: DataOptions
) -> pd.DataFrame | None:
    for position, reader in enumerate(candidates):
        # It may yet be rain. If not, it is reported as a file left out.
        with suppress(RainlabError):
            if (table := reader.read_sites(file, options)) is not None:
                # A provider's file may begin with a line of coordinates.
                providers = [other for other in candidates[:position] if other.priority > 0]
                return None if any(other.recognises(file) for other in providers) else table
    return None
