"""The general reader of tables, which the providers' readers extend."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import DataOptions, RainlabError, Reader
from rainlab.numerics import progress
from rainlab_readers.gauges import Gauges, by_day
from rainlab_readers.notes import Notes, listing, typeable
from rainlab_readers.quantities import RAIN
from rainlab_readers.tables.choice import about, chosen_sheets, is_named_for, lists_sites, no_dates
from rainlab_readers.tables.covariates import covariate_of
from rainlab_readers.tables.date_formats import completed, with_dates
from rainlab_readers.tables.flags import warn_of_flags
from rainlab_readers.tables.layouts import gauges_of
from rainlab_readers.tables.preview import Preview
from rainlab_readers.tables.sites import site_header, site_table
from rainlab_readers.tables.splitting import dated_table, transposed
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.structure import date_column, find_structure
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.tables.timing import dated_rows
from rainlab_readers.tables.weather import with_weather
from rainlab_readers.text import opening, sheets


class TableReader(Reader):
    """CSV, text and spreadsheet tables of any usual layout, or of one that options describe."""

    name = "table"
    priority = -10

    def recognises(self, path: Path) -> bool:
        return path.is_file() and self.objection(path) is None

    def accepts(self, path: Path, options: DataOptions) -> bool:
        is_described = type(self) is TableReader and Layout().under(options) != Layout()
        return (is_described and path.is_file()) or self.recognises(path)

    def objection(self, path: Path) -> str | None:
        if not path.is_file() or type(self) is not TableReader:
            return None
        try:
            texts = sheets(path, head=True).values()
        except RainlabError as error:
            return str(error)
        if any(find_structure(completed(text, path)) or transposed(text) for text in texts):
            return None
        text = next(filter(str.strip, texts), "")
        sheets(path, notes=(notes := Notes()), head=True)
        problem = f"{no_dates(path, text)}{notes.remedies()}"
        return "\n".join([problem, "", *Preview(str(path), text).lines()]).strip()

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        return self.read_all([path], options)

    def read_all(self, paths: Sequence[Path], options: DataOptions) -> xr.DataArray:
        if options.start or options.season_length:
            raise RainlabError(
                f"{paths[0]} has dates, and data.start and data.season_length are for a matrix "
                "with none. Select days with data.years and data.months."
            )
        rain = self._read(paths, RAIN, options)
        if rain is None:
            raise RainlabError(f"{paths[0]} is a file of the format '{self.name}' with no rain.")
        return rain

    def read_weather(
        self, paths: Sequence[Path], name: str, options: DataOptions
    ) -> xr.DataArray | None:
        return self._read(paths, name, replace(options, trace=[], tip=None))

    def name_of(self, path: Path) -> str:
        """The id of a gauge that its file does not name."""
        return path.stem

    def texts(self, path: Path, options: DataOptions, notes: Notes) -> dict[str, str]:
        """The text of each sheet."""
        return sheets(path, options.encoding, notes)

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        """Each table of a text, on the lines where it stands, and what is known of its layout."""
        yield completed(text, path), Layout()

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        """A provider's conventions, as changes to both. None if the table lacks `quantity`."""
        return table, options

    def screen(
        self,
        table: SourceTable,
        columns: list[int],
        values: np.ndarray,
        options: DataOptions,
        notes: Notes,
    ) -> np.ndarray | None:
        """Apply flags to the (row, column) values. Return the days in each, unless all have one."""
        warn_of_flags(table, columns, notes)
        return None

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        notes = Notes()
        (_, table), *others = self._tables(path, None, DataOptions(), notes, Preview())
        if others:
            raise RainlabError(f"{path} has dates on several sheets. Save the covariate's alone.")
        return covariate_of(table, variable, notes)

    def read_sites(self, path: Path, options: DataOptions) -> pd.DataFrame | None:
        if type(self) is not TableReader or not (start := opening(path)):
            return None
        is_named = options.sites is not None and path == Path(options.sites).expanduser()
        if not is_named and not lists_sites(start):
            return None
        texts = sheets(path, options.encoding).values()
        for text in texts:
            if (header := site_header(text)) and (is_named or len(texts) == 1):
                return site_table(text, *header, str(path))
        return None

    def _read(
        self, paths: Sequence[Path], quantity: str, options: DataOptions
    ) -> xr.DataArray | None:
        notes, preview, shown = Notes(), Preview(), None
        found: list[Gauges] = []
        if type(self) is TableReader and len(paths) > 1:
            names = about([path.stem for path in paths], quantity, are_sheets=False)
            if others := [path.name for path in paths if path.stem not in names]:
                notes.add(f"Files named for another variable are left out: {listing(others)}.")
                paths = [path for path in paths if path.stem in names]
        try:
            for path in progress(paths, "Reading"):
                for name, table in self._tables(path, quantity, options, notes, preview):
                    if len(paths) > 1 or name != self.name_of(path):
                        name = _without_year(name, table)
                    if (prepared := self._prepared(table, path, quantity, options, notes)) is None:
                        continue
                    preview.table, own = prepared
                    found += gauges_of(
                        prepared[0], name, quantity, own, notes, self.screen, preview.uses
                    )
                    shown = shown or preview.lines()
            if not found:
                return None
            return by_day(found, options, notes, quantity).assign_attrs(preview=shown)
        except RainlabError as error:
            error.args = (f"{error}{notes.remedies()}",)
            # A fault that is found after all files are split may lie in any of them.
            for line in preview.lines() if len(paths) == 1 or preview.source in str(error) else ():
                error.add_note(line)
            raise

    def _prepared(
        self, table: SourceTable, path: Path, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        if quantity == RAIN or type(self) is not TableReader:
            return self.prepare(table, quantity, options, notes)
        is_named = any(is_named_for(name, quantity) for name in (table.sheet, path.stem))
        chosen = with_weather(
            table, quantity, options.variable, is_named or bool(options.sheet and options.variable)
        )
        return None if chosen is None else (chosen, options)

    def _tables(
        self, path: Path, quantity: str | None, options: DataOptions, notes: Notes, preview: Preview
    ) -> Iterator[tuple[str, SourceTable]]:
        """Each table with dates, and a name for its gauge."""
        texts = self.texts(path, options, notes)
        chosen = chosen_sheets(path, texts, quantity, options, notes)
        if len(texts) > 1 and chosen:
            notes.add(f"Sheets read: {listing(map(typeable, chosen))} (data.sheet).")
        for sheet in chosen:
            source = f"{path}, sheet '{sheet}'" if sheet else str(path)
            for text, layout in self.sections(texts[sheet], path):
                preview.source, preview.text, preview.table, preview.uses = (
                    source,
                    texts[sheet],
                    None,
                    {},
                )
                layout = layout.under(options)
                preview.table = table = dated_table(
                    text, layout, source, Notes() if sheet else notes
                )
                if table is not None:
                    table = with_dates(
                        table, layout.date_format, layout.year, [sheet, path.stem], notes
                    )
                    preview.table = table = dated_rows(replace(table, sheet=sheet), notes)
                if table is None or not len(table):
                    raise no_dates(path, text)
                yield sheet if len(chosen) > 1 else self.name_of(path), table


def _without_year(name: str, table: SourceTable) -> str:
    """`alpha_1990` and `alpha_1991` are one gauge, if each holds the year in its name."""
    column = date_column(table.timing)
    for match in re.finditer(r"[-_ ]?(?<!\d)(\d{4})(?!\d)", name):
        if all(match[1] in table.cell(row, column) for row in (0, len(table) - 1)):
            return name[: match.start()] + name[match.end() :] or "gauge"
    return name
