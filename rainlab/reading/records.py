"""From paths and options to a record or a covariate."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.data.synthetic import synthetic_index, synthetic_record
from rainlab.data.totals import totals_within
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.reading.accumulations import without_totals
from rainlab.reading.files import read_files
from rainlab.reading.findings import Findings
from rainlab.reading.network_checks import checked_against_neighbours
from rainlab.reading.quality import doubts, without_impossible
from rainlab.reading.sources import opened, reader_for, readers
from rainlab.reading.stacking import stack_in_time
from rainlab.reading.subsets import (
    select_days,
    select_observed,
    select_observed_months,
    select_sites,
)

log = logging.getLogger(__name__)


class HoldsCovariate(RainlabError):
    """Rain was asked of a file whose reader gives only covariates."""


@dataclass(frozen=True, eq=False)
class Reading:
    record: Record
    #: (time, site): the record's values before the wet threshold.
    amounts: np.ndarray
    warnings: list[str]
    #: The first lines of the first file, and how each row and column was taken.
    preview: list[str]
    #: The last day that the files have a row for, though it be blank.
    last_row: Days | None = None


def read_record(options: DataOptions) -> Record:
    reading = read_in_full(options)
    for warning in reading.warnings:
        log.warning("%s", warning)
    return reading.record


def read_in_full(options: DataOptions) -> Reading:
    findings = Findings()
    try:
        return _screened(options, findings)
    except RainlabError as error:
        for line in findings.preview:
            error.add_note(line)
        raise


def _screened(options: DataOptions, findings: Findings) -> Reading:
    if options.path is None:
        made_up = synthetic_record()
        rain, source = made_up.rain, made_up.source
    else:
        rain, source = _read_rain(options, findings), options.path
    rain = select_observed_months(select_sites(rain, options, findings), options, findings)
    season_start = options.first_month(Days.of(rain))
    rain = select_days(rain, options, findings)
    if options.years:
        rain = select_observed_months(rain, options, findings)
    rain, totals = without_totals(without_impossible(rain, source, findings), options, findings)
    last_row = Days.of(rain)[-1]
    rain = select_observed(rain, totals, options, findings)
    occurrence_only = options.occurrence_only
    if occurrence_only is None:
        values = rain.values
        occurrence_only = np.fmax.reduce(values, None) == 1 and not totals
        occurrence_only = occurrence_only and not ((values > 0) & (values < 1)).any()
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
    record = replace(record, totals=totals_within(totals, record.days.number, record.sites))
    amounts = rain.values.reshape(len(rain), -1)
    if record.grid and not record.grid.mask.all():
        amounts = record.grid.to_sites(rain.values)
    if options.path is None:
        return Reading(replace(record, synthetic=True), amounts, findings.warnings, [])
    record, amounts = checked_against_neighbours(record, amounts, options, findings)
    warnings = findings.warnings + doubts(amounts, record)
    return Reading(record, amounts, warnings, findings.preview, last_row)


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


def _read_rain(options: DataOptions, findings: Findings) -> xr.DataArray:
    def read(reader: Reader, paths: list[Path]) -> xr.DataArray:
        if type(reader).read is Reader.read and type(reader).read_all is Reader.read_all:
            raise HoldsCovariate(
                f"{paths[0]} holds a monthly index or another covariate, not daily rain. Use it "
                "as +covariates.NAME.path=FILE."
            )
        return reader.read_all(paths, options)

    rain = read_files(options, findings, read)
    if rain is None:
        raise RainlabError(f"There is no rain value in {options.path}.")
    return rain
