"""NOAA's tables with a column for each element: Climate Data Online and GHCN-Daily's own."""

import re
from dataclasses import replace

import numpy as np

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.periods import SINCE_LAST_READING
from rainlab_readers.providers.ghcn import ELEMENTS, STATION_ID, apply_flags
from rainlab_readers.providers.provider import Column, Provider, header_with
from rainlab_readers.quantities import RAIN
from rainlab_readers.tables.flags import warn_of_flags
from rainlab_readers.tables.numbers import read_numbers
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.vocabulary import fold

_ARCHIVE_HEADER = ["station", "date", "latitude", "longitude", "elevation", "name"]
_EXPORT_UNITS = {"AWND": ("mph", "m/s"), "RHAV": ("%", "%")}


class NoaaCdo(Provider):
    """NOAA Climate Data Online exports, which do not state their units, and GHCN-Daily's CSV."""

    name = "noaa_cdo"
    header = header_with("STATION", "DATE", r"(?:PRCP|TMAX)(?! *[(\[])")
    signature = rf"{header}(?:.*PRCP_ATTRIBUTES|[\s\S]*?\b(?-i:{STATION_ID})\b)"
    columns = {quantity: Column(element, None) for quantity, (element, _) in ELEMENTS.items()}

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        prepared = super().prepare(table, quantity, options, notes)
        if prepared is None or options.units:
            return prepared
        table, options = prepared
        column = (table.chosen or [0])[0]
        is_whole = all(re.fullmatch(r"-?\d*", token) for token in table.tokens(column)[0])
        if is_whole and list(map(fold, table.header[:6])) == _ARCHIVE_HEADER:
            return table, replace(options, units=ELEMENTS[quantity][1])
        if quantity != RAIN:
            standard, metric = _EXPORT_UNITS.get(table.header[column], ("degF", "degC"))
            raise RainlabError(
                f"{table.source} is a NOAA export, which does not say its units. Set those of "
                f"{quantity} to {standard} if it was ordered in standard units, or to {metric}."
            )
        raise RainlabError(
            f"{table.source} is a NOAA export, which does not say its units. Set data.units=in if "
            "it was ordered in standard units (two decimals), data.units=mm if in metric ones (one "
            "decimal), or data.units=0.1mm if all values are whole numbers."
        )

    def screen(
        self,
        table: SourceTable,
        columns: list[int],
        values: np.ndarray,
        options: DataOptions,
        notes: Notes,
    ) -> np.ndarray | None:
        if not _apply_attributes(table, columns[0], values[:, 0], options, notes):
            warn_of_flags(table, columns, notes)
        if fold(table.header[columns[0]]) != "prcp" or (column := table.find("MDPR")) is None:
            return None
        totals = read_numbers(table, [column], options, Notes())[:, 0]
        _apply_attributes(table, column, totals, options, notes)
        days = np.full(len(table), np.nan)
        if (column := table.find("DAPR")) is not None:
            days = read_numbers(table, [column], options, Notes())[:, 0]
        is_total = ~np.isnan(totals)
        values[is_total, 0] = totals[is_total]
        return np.where(is_total, np.where(days > 0, days, SINCE_LAST_READING), 1).astype(int)[
            :, None
        ]


def _apply_attributes(
    table: SourceTable, column: int, values: np.ndarray, options: DataOptions, notes: Notes
) -> bool:
    """Whether the column has flags."""
    if (attributes := table.find(f"{table.header[column]}_ATTRIBUTES")) is None:
        return False
    tokens, codes = table.tokens(attributes)
    flags = np.array([[f.strip() for f in f"{t},".split(",")[:2]] for t in tokens])[codes]
    apply_flags(values, flags[:, 0] == "P", flags[:, 1] != "", options, notes)
    return True
