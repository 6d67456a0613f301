"""From paths and options to a record or a covariate."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.joining import join
from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.data.synthetic import synthetic_index, synthetic_record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.reading.findings import Findings, listing
from rainlab.reading.quality import doubts, without_impossible
from rainlab.reading.sources import Sources, opened, reader_for, readers
from rainlab.reading.stacking import stack_in_time
from rainlab.reading.subsets import select_days, select_observed, select_sites, with_site_table

log = logging.getLogger(__name__)


class HoldsCovariate(RainlabError):
    """Rain was asked of a file whose reader gives only covariates."""


@dataclass(frozen=True, eq=False)
class Reading:
    record: Record
    #: (time, site): the record's values before the wet threshold.
    amounts: np.ndarray
    warnings: list[str]


def read_record(options: DataOptions) -> Record:
    reading = read_in_full(options)
    for warning in reading.warnings:
        log.warning("%s", warning)
    return reading.record


def read_in_full(options: DataOptions) -> Reading:
    findings = Findings()
    if options.path is None:
        made_up = synthetic_record()
        rain, source = made_up.rain, made_up.source
    else:
        with opened() as sources:
            rain, source = _read_files(options.path, options, sources, findings), options.path
            for texts in (findings.notes, findings.warnings):
                texts[:] = map(sources.relabel, texts)
    season_start = options.first_month(Days.of(rain))
    rain = select_days(select_sites(rain, options, findings), options, findings)
    rain = select_observed(without_impossible(rain, source, findings), options, findings)
    occurrence_only = options.occurrence_only
    if occurrence_only is None:
        values = rain.values
        occurrence_only = np.nanmax(values) == 1 and not ((values > 0) & (values < 1)).any()
        if occurrence_only:
            findings.notes.append("All values are 0 or 1: dry or wet (data.occurrence_only).")
    record = Record.from_array(
        rain,
        wet_threshold=options.wet_threshold,
        season_start=season_start,
        occurrence_only=bool(occurrence_only),
        source=source,
        notes=findings.notes,
    )
    amounts = rain.values.reshape(len(rain), -1)
    if record.grid and not record.grid.mask.all():
        amounts = record.grid.to_sites(rain.values)
    if options.path is None:
        return Reading(replace(record, synthetic=True), amounts, findings.warnings)
    return Reading(record, amounts, findings.warnings + doubts(amounts, record))


def read_covariate(path: str, variable: str | None = None) -> xr.DataArray:
    if path == "synthetic":
        return synthetic_index()
    with opened() as sources:
        parts = {}
        for file in sources.find(path, DataOptions()):
            part = reader_for(file, readers()).read_covariate(file, variable)
            parts[str(file)] = part.load() if sources.is_temporary(file) else part
        data = stack_in_time(parts)
        for warning in data.attrs.pop("warnings", ()):
            log.warning("%s", sources.relabel(warning))
    return data


def _read_files(
    path: str, options: DataOptions, sources: Sources, findings: Findings
) -> xr.DataArray:
    files = sources.find(path, options)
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
        if type(reader).read is Reader.read and type(reader).read_all is Reader.read_all:
            raise HoldsCovariate(
                f"{own[0]} holds a monthly index or another covariate, not daily rain. Use it as "
                "+covariates.NAME.path=FILE."
            )
        findings.notes.append(f"Read {len(own):,} file(s) with the reader '{reader.name}'.")
        parts[str(own[0]) if len(files) == 1 else f"{path} ({reader.name})"] = reader.read_all(
            own, options
        )
    rain = join(parts)
    if rain.size == 0:
        raise RainlabError(f"There is no rain value in {path}.")
    findings.notes += rain.attrs.get("notes", ())
    findings.warnings += rain.attrs.get("warnings", ())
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
            groups.setdefault(reader_for(file, candidates), []).append(file)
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
    for reader in candidates:
        try:
            if (table := reader.read_sites(file, options)) is not None:
                return table
        except RainlabError:
            continue  # It may yet be rain. If not, it is reported as a file left out.
    return None
