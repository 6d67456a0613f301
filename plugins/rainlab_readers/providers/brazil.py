"""FUNCEME and ANA's Hidroweb, which both give a month in each row."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rainlab import DataOptions
from rainlab_readers.notes import Notes
from rainlab_readers.quantities import RAIN
from rainlab_readers.tables.reader import TableReader
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.text import has_columns
from rainlab_readers.vocabulary import fold


class Funceme(TableReader):
    """FUNCEME's gauges in Ceará: 888 and 999 are not rain."""

    name = "funceme"
    priority = 10

    def recognises(self, path: Path) -> bool:
        return has_columns(path, "Postos", "Meses", "Dia1")

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        if quantity != RAIN:
            return None
        town, gauge = table.find("Municipios"), table.find("Postos")
        if town is not None and gauge is not None:
            # Gauges in different municipalities share names.
            pairs = zip(table.texts(town), table.texts(gauge), strict=True)
            table = table.with_column(
                gauge, [b if fold(a) in ("", fold(b)) else f"{b} ({a})" for a, b in pairs]
            )
        for column in (table.find("Latitude"), table.find("Longitude")):
            if column is not None:
                cells = table.texts(column)
                table = table.with_column(column, [c if c.strip("0.,") else "" for c in cells])
        missing = [*options.missing, 888, 999]
        return table, replace(options, units=options.units or "mm", missing=missing)


class Hidroweb(TableReader):
    """ANA Hidroweb's rain exports: a checked month replaces the raw one."""

    name = "hidroweb"
    priority = 10

    def recognises(self, path: Path) -> bool:
        return has_columns(path, "NivelConsistencia", "Chuva01")

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        if quantity != RAIN:
            return None
        code, level = table.find("EstacaoCodigo"), table.find("NivelConsistencia")
        if code is not None and level is not None and "date" in table.timing:
            codes = [text.zfill(8) for text in table.texts(code)]
            levels = pd.to_numeric(pd.Series(table.texts(level)), errors="coerce").fillna(0)
            months = [np.array(codes), table.texts(table.timing["date"])]
            best = (levels == levels.groupby(months).transform("max")).to_numpy()
            notes.count((~best).sum(), "raw month(s) give way to a higher consistency level.")
            table = table.with_column(code, codes).keep(best)
        return table, replace(options, units=options.units or "mm")

    def screen(
        self,
        table: SourceTable,
        columns: list[int],
        values: np.ndarray,
        options: DataOptions,
        notes: Notes,
    ) -> None:
        for day, column in enumerate(columns):
            if (flags := table.find(f"{table.header[column]}Status")) is None:
                continue
            status = table.texts(flags)
            values[(status == "0") & (values[:, day] == 0), day] = np.nan
            valid = np.isfinite(values[:, day])
            notes.warn("value(s) marked as doubtful are kept.", (valid & (status == "3")).sum())
            if options.unmarked_totals != "gaps":
                notes.warn(
                    "value(s) that Hidroweb marks as the total of several days are kept as one "
                    "day's, since it does not say which days. data.unmarked_totals=gaps takes "
                    "each value after a gap as that gap's total.",
                    (valid & (status == "4")).sum(),
                )
