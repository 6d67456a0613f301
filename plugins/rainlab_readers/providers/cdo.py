"""NOAA's tables with a column for each element: Climate Data Online and GHCN-Daily's own."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.providers.ghcn import STATION_ID, reject_flagged
from rainlab_readers.tables.reader import TableReader
from rainlab_readers.tables.table import Table
from rainlab_readers.text import opening
from rainlab_readers.vocabulary import fold

_ARCHIVE_HEADER = ["station", "date", "latitude", "longitude", "elevation", "name"]


class NoaaCdo(TableReader):
    """NOAA Climate Data Online exports, which do not state their units, and GHCN-Daily's CSV."""

    name = "noaa_cdo"
    priority = 10

    def recognises(self, path: Path) -> bool:
        text = opening(path)
        has_header = re.search(r"(?im)^(?=.*\bSTATION\b)(?=.*\bDATE\b).*\bPRCP\b(?! *[(\[])", text)
        return bool(has_header and re.search(rf"\b{STATION_ID}\b", text))

    def prepare(
        self, table: Table, options: DataOptions, notes: Notes
    ) -> tuple[Table, DataOptions]:
        rain, units = table.find("PRCP"), options.units
        if units is None and rain is not None:
            is_whole = all(re.fullmatch(r"-?\d*", token) for token in table.tokens(rain)[0])
            is_archive = list(map(fold, table.header[:6])) == _ARCHIVE_HEADER
            if not (is_whole and is_archive):
                raise RainlabError(
                    f"{table.source} is a NOAA export, which does not say its units. Set "
                    "data.units=in if it was ordered in standard units (two decimals), "
                    "data.units=mm if in metric ones (one decimal), or data.units=0.1mm if all "
                    "values are whole numbers."
                )
            units = "0.1 mm"
        return table, replace(options, units=units, variable=options.variable or "PRCP")

    def screen(self, table: Table, columns: list[int], values: np.ndarray, notes: Notes) -> None:
        if (column := table.find(f"{table.header[columns[0]]}_ATTRIBUTES")) is not None:
            tokens, codes = table.tokens(column)
            flags = np.array([[f.strip() for f in f"{t},".split(",")[:2]] for t in tokens])[codes]
            reject_flagged(values[:, 0], flags[:, 0] == "P", flags[:, 1] != "", notes)
