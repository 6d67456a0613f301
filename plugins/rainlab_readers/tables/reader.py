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
from rainlab_readers.quantities import RAIN, gauge_beside, is_other_weather, quantity_of
from rainlab_readers.tables.covariates import covariate_of
from rainlab_readers.tables.date_formats import dated_by_name, with_dates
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
from rainlab_readers.vocabulary import (
    fold,
    is_about_a_value,
    may_be_a_place,
    mentions_rain,
    names_rain,
)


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
        if any(find_structure(dated_by_name(text, path)) or transposed(text) for text in texts):
            return None
        text = next(filter(str.strip, texts), "")
        sheets(path, notes=(notes := Notes()), head=True)
        problem = f"{_no_dates(path, bool(text))}{notes.remedies()}"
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
        yield dated_by_name(text, path), Layout()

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
        if not is_named and not _lists_sites(start):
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
            names = _about([path.stem for path in paths], quantity, are_sheets=False)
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
        is_named = any(_is_named(name, quantity) for name in (table.sheet, path.stem))
        chosen = with_weather(
            table, quantity, options.variable, is_named or bool(options.sheet and options.variable)
        )
        return None if chosen is None else (chosen, options)

    def _tables(
        self, path: Path, quantity: str | None, options: DataOptions, notes: Notes, preview: Preview
    ) -> Iterator[tuple[str, SourceTable]]:
        """Each table with dates, and a name for its gauge."""
        texts = self.texts(path, options, notes)
        chosen = _chosen_sheets(path, texts, quantity, options)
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
                    raise _no_dates(path, bool(text.strip()))
                yield sheet if len(chosen) > 1 else self.name_of(path), table


def _chosen_sheets(
    path: Path, texts: dict[str, str], quantity: str | None, options: DataOptions
) -> list[str]:
    if options.sheet and texts and "" not in texts:
        named = [sheet for sheet in texts if sheet == options.sheet]
        named = named or [sheet for sheet in texts if fold(sheet) == fold(options.sheet)]
        if not named:
            names = listing(map(typeable, texts), 30)
            raise RainlabError(f"{path} has no sheet '{options.sheet}'. It has {names}.")
        return named[:1]
    filled = [sheet for sheet, text in texts.items() if text.strip()]
    if len(filled) < 2:
        return filled or list(texts)[:1]
    is_described = Layout().under(options) != Layout()
    dated = [sheet for sheet in filled if is_described or _has_dates(texts[sheet])]
    chosen = _about(dated, quantity, are_sheets=True) if quantity else dated
    if not dated:
        raise _no_dates(path, True)
    if not chosen and quantity == RAIN:
        names = listing(map(typeable, dated), 30)
        raise RainlabError(
            f"No sheet of {path} seems to hold rain. Set data.sheet to one of {names}."
        )
    return chosen


def _about(names: list[str], quantity: str, are_sheets: bool) -> list[str]:
    """The sheets or files that may hold `quantity`. If one is named for it, the others do not."""
    named = [name for name in names if _is_named(name, quantity)]
    neutral = [
        name
        for name in names
        if not (_is_named(name, RAIN) or is_other_weather(name))
        and not (are_sheets and is_about_a_value(name))
    ]
    if are_sheets:
        return named or neutral
    # A folder may hold the gauges of several providers, so only names that say so rule a file out.
    return named + neutral if named else names


def _is_named(name: str, quantity: str) -> bool:
    if quantity != RAIN:
        return quantity_of(name) == quantity or bool(gauge_beside(name, quantity))
    is_named = names_rain(name) or (mentions_rain(name) and not may_be_a_place(name))
    return is_named and not is_about_a_value(name)


def _lists_sites(text: str) -> bool:
    """A gauge's own file may begin with its place, above a table with dates."""
    if (header := site_header(text)) is None:
        return False
    structure = find_structure(text)
    return not (structure and structure.header in structure.above[header[0] + 1 :])


def _has_dates(text: str) -> bool:
    return bool(find_structure(text) or transposed(text)) and not _lists_sites(text)


def _without_year(name: str, table: SourceTable) -> str:
    """`alpha_1990` and `alpha_1991` are one gauge, if each holds the year in its name."""
    column = date_column(table.timing)
    for match in re.finditer(r"[-_ ]?(?<!\d)(\d{4})(?!\d)", name):
        if all(match[1] in table.cell(row, column) for row in (0, len(table) - 1)):
            return name[: match.start()] + name[match.end() :] or "gauge"
    return name


def _no_dates(path: Path, has_text: bool) -> RainlabError:
    if not has_text:
        return RainlabError(f"{path} is empty.")
    return RainlabError(
        f"{path} has no rows with a date and a value that are recognised. Say where the dates are "
        "with data.date_columns and, if need be, data.date_format, data.year, data.header_row, "
        "data.first_row, data.separator or data.widths."
    )
