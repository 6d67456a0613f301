"""The European Climate Assessment & Dataset."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rainlab import DataOptions
from rainlab_readers.notes import Notes
from rainlab_readers.tables.reader import TableReader
from rainlab_readers.tables.table import Table
from rainlab_readers.text import has_columns


class Ecad(TableReader):
    """ECA&D station files: tenths of a mm, with a quality code."""

    name = "ecad"
    priority = 10

    def recognises(self, path: Path) -> bool:
        return has_columns(path, "DATE", "RR", "Q_RR")

    def prepare(
        self, table: Table, options: DataOptions, notes: Notes
    ) -> tuple[Table, DataOptions]:
        if match := re.search(r"station (.+?) \(STAID: *(\d+)\)", "\n".join(table.preamble)):
            above = [["name", match[1].strip('"')], ["station", match[2]]]
            table = replace(table, preamble=["", ""], above=above)
        units, variable = options.units or "0.1 mm", options.variable or "RR"
        return table, replace(options, units=units, variable=variable)

    def screen(self, table: Table, columns: list[int], values: np.ndarray, notes: Notes) -> None:
        if (column := table.find("Q_RR")) is not None:
            flagged = table.texts(column) != "0"
            notes.count(np.isfinite(values[flagged]).sum(), "value(s) marked suspect are missing.")
            values[flagged] = np.nan
