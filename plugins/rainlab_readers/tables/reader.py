"""The general reader of tables, which the providers' readers extend."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import DataOptions, RainlabError, Reader
from rainlab.numerics import progress
from rainlab_readers.gauges import Gauges, daily_rain
from rainlab_readers.notes import Notes, listing
from rainlab_readers.tables.covariates import covariate_of
from rainlab_readers.tables.layouts import gauges_of
from rainlab_readers.tables.sites import site_header, site_table
from rainlab_readers.tables.splitting import dated_table, transposed
from rainlab_readers.tables.structure import find_structure
from rainlab_readers.tables.table import Table
from rainlab_readers.tables.timing import dated_rows
from rainlab_readers.text import opening, sheets
from rainlab_readers.vocabulary import is_about_a_value, is_other_variable


class TableReader(Reader):
    """CSV, text and xlsx tables of any usual layout, CR2's and INMET's among them."""

    name = "table"
    priority = -10

    def recognises(self, path: Path) -> bool:
        return path.is_file() and self.objection(path) is None

    def objection(self, path: Path) -> str | None:
        if not path.is_file() or type(self) is not TableReader:
            return None
        try:
            texts = sheets(path, head=True).values()
        except RainlabError as error:
            return str(error)
        if any(find_structure(text) or transposed(text) for text in texts):
            return None
        return str(_no_dates(path, any(map(str.strip, texts))))

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        return self.read_all([path], options)

    def read_all(self, paths: Sequence[Path], options: DataOptions) -> xr.DataArray:
        if options.start or options.season_length:
            raise RainlabError(
                f"{paths[0]} has dates, and data.start and data.season_length are for a matrix "
                "with none. Select days with data.years and data.months."
            )
        notes = Notes()
        found: list[Gauges] = []
        for path in progress(paths, "Reading"):
            for name, table in _tables(path, options, notes):
                table, own = self.prepare(table, options, notes)
                name = _without_year(name, table) if len(paths) > 1 or name != path.stem else name
                found += gauges_of(table, name, own, notes, self.screen)
        return daily_rain(found, options, notes)

    def prepare(
        self, table: Table, options: DataOptions, notes: Notes
    ) -> tuple[Table, DataOptions]:
        """A provider's conventions, as changes to the table and as options."""
        return table, options

    def screen(self, table: Table, columns: list[int], values: np.ndarray, notes: Notes) -> None:
        """Set to NaN those of the (row, column) values that a provider's flags reject."""

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        notes = Notes()
        (_, table), *others = _tables(path, DataOptions(), notes, is_rain=False)
        if others:
            raise RainlabError(f"{path} has dates on several sheets. Save the covariate's alone.")
        return covariate_of(table, variable, notes)

    def read_sites(self, path: Path, options: DataOptions) -> pd.DataFrame | None:
        if type(self) is not TableReader or not (start := opening(path)):
            return None
        is_named = options.sites is not None and path == Path(options.sites).expanduser()
        if not is_named and site_header(start) is None:
            return None
        texts = sheets(path, options.encoding).values()
        for text in texts:
            if (header := site_header(text)) and (is_named or len(texts) == 1):
                return site_table(text, *header, str(path))
        return None


def _tables(
    path: Path, options: DataOptions, notes: Notes, is_rain: bool = True
) -> Iterator[tuple[str, Table]]:
    """Each table with dates, and a name for its gauge."""
    texts = sheets(path, options.encoding, notes)
    has_several = len(texts) > 1
    if options.sheet and "" not in texts:
        if options.sheet not in texts:
            raise RainlabError(f"{path} has no sheet '{options.sheet}'. It has {listing(texts)}.")
        texts = {options.sheet: texts[options.sheet]}
    dated = [
        sheet
        for sheet, text in texts.items()
        if len(texts) == 1 or (_has_dates(text) and not (is_rain and _is_about_other(sheet)))
    ]
    if not dated:
        raise _no_dates(path, True)
    if has_several:
        notes.add(f"Sheets read: {listing(dated)} (data.sheet).")
    for sheet in dated:
        source = f"{path}, sheet '{sheet}'" if sheet else str(path)
        table = dated_table(texts[sheet], source, Notes() if sheet else notes)
        if table is None or not len(table := dated_rows(table, notes)):
            raise _no_dates(path, bool(texts[sheet].strip()))
        yield sheet if len(dated) > 1 else path.stem, table


def _has_dates(text: str) -> bool:
    return bool(find_structure(text) or transposed(text)) and site_header(text) is None


def _is_about_other(sheet: str) -> bool:
    return is_other_variable(sheet) or is_about_a_value(sheet)


def _without_year(name: str, table: Table) -> str:
    """`alpha_1990` and `alpha_1991` are one gauge, if each holds the year in its name."""
    column = table.timing.get("date", table.timing.get("year", 0))
    for match in re.finditer(r"[-_ ]?(?<!\d)(\d{4})(?!\d)", name):
        if all(match[1] in table.cell(row, column) for row in (0, len(table) - 1)):
            return name[: match.start()] + name[match.end() :] or "gauge"
    return name


def _no_dates(path: Path, has_text: bool) -> RainlabError:
    if not has_text:
        return RainlabError(f"{path} is empty.")
    return RainlabError(
        f"{path} has no rows with a date and a value. A table needs a column of dates such as "
        "2001-12-31, or columns named year, month and day."
    )
