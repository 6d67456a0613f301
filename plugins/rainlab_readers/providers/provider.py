"""A provider's format as data: how it is known, where its table is, and what its columns mean."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes, listing
from rainlab_readers.periods import SINCE_LAST_READING
from rainlab_readers.quantities import RAIN
from rainlab_readers.tables.columns import named_columns
from rainlab_readers.tables.flags import warn_of_flags
from rainlab_readers.tables.numbers import read_numbers
from rainlab_readers.tables.reader import TableReader
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.text import heading, opening, sheets

#: A separator or quotation mark, for patterns that must outlast a spreadsheet's saving.
GAP = r'[ \t,;|"]+'
NUMBER = r"[-+]?\d*[.,]?\d+"


@dataclass(frozen=True)
class Flag:
    #: A `doubtful` value is kept with a warning. A `total` holds all rain since the last reading.
    effect: Literal["missing", "dry", "doubtful", "total"]
    #: Completes "marked as".
    meaning: str


@dataclass(frozen=True)
class Column:
    """Patterns match a whole header or flag, and a header in any case."""

    header: str
    units: str | None
    missing: tuple[float | str, ...] = ()
    trace: tuple[float | str, ...] = ()
    #: The header of its flags, with {} for its own.
    flag_header: str = ""
    flags: Mapping[str, Flag] = field(default_factory=dict)
    #: Of the wind, in metres.
    height: float | None = None
    #: A pattern that the lines above the values must hold for this description to apply.
    only_if: str = ""
    #: The column of the seconds of daylight, where the value is a mean over those.
    daylight: str = ""


def header_with(*names: str) -> str:
    """The pattern of a line that has all these words, in any order."""
    return "^" + "".join(rf"(?=[^\n]{{0,2000}}?(?<!\w)(?:{name})(?!\w))" for name in names)


class Provider(TableReader):
    """Patterns are searched for line by line, in any case."""

    priority = 10
    #: Of the header's line. It identifies the format, unless there is a `signature`.
    header: ClassVar[str] = ""
    signature: ClassVar[str] = ""
    layout: ClassVar[Layout] = Layout()
    encoding: ClassVar[str | None] = None
    #: Of the lines above the values, with groups among id, name, lat, lon, elevation and height.
    site: ClassVar[tuple[str, ...]] = ()
    #: For each quantity, its column, or several of which the first that is there counts.
    columns: ClassVar[Mapping[str, Column | tuple[Column, ...]]] = {}

    def recognises(self, path: Path) -> bool:
        return self._is_own(opening(path)) or self._is_in_own_encoding(path)

    def texts(self, path: Path, options: DataOptions, notes: Notes) -> dict[str, str]:
        own = self.encoding if self._is_in_own_encoding(path) else None
        return sheets(path, options.encoding or own, notes)

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        found = search(self.header, text) if self.header else None
        row = text.count("\n", 0, found.start()) + 1 if found else None
        yield text, replace(self.layout, header_row=row)

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        if options.variable and (options.variable != "*" or quantity == RAIN):
            chosen = named_columns(table, options.variable)
        else:
            described = self._described(table, quantity)
            chosen = next(filter(None, (_matching(table, own.header) for own in described)), [])
        if not chosen:
            return None
        column = self._description(table, chosen[0], quantity) or Column("", None)
        table = self._with_sites(replace(table, chosen=chosen))
        if column.daylight and (seconds := _matching(table, column.daylight)):
            mean, length = read_numbers(table, [chosen[0], seconds[0]], options, notes, float).T
            table = table.with_column(chosen[0], (mean * length / 86400).astype(str).tolist())
            notes.add("The radiation is a mean over daylight, and is spread over the whole day.")
        stated_height = next(iter(table.column_sites.values()), {}).get("height", "0")
        if quantity == "sfcWind":
            notes.wind_height = max(float(stated_height.replace(",", ".")), 0) or column.height
        return table, replace(
            options,
            units=options.units or column.units,
            missing=[*options.missing, *(c for c in column.missing if c not in options.trace)],
            trace=[*options.trace, *(c for c in column.trace if c not in options.missing)],
        )

    def screen(
        self,
        table: SourceTable,
        columns: list[int],
        values: np.ndarray,
        options: DataOptions,
        notes: Notes,
    ) -> np.ndarray | None:
        covers = None
        for position, k in enumerate(columns):
            column, own = self._description(table, k), values[:, position]
            if column is None:
                warn_of_flags(table, columns, notes)
                continue
            header = column.flag_header.format(table.header[k])
            if not column.flags or (flag_column := table.find(header)) is None:
                continue
            tokens, codes = table.tokens(flag_column)
            for pattern, flag in column.flags.items():
                is_marked = np.array([bool(re.fullmatch(pattern, t)) for t in tokens])[codes]
                count, marked = (is_marked & ~np.isnan(own)).sum(), f"marked as {flag.meaning}"
                if flag.effect == "missing":
                    notes.count(count, f"value(s) {marked} are missing.")
                    own[is_marked] = np.nan
                elif flag.effect == "dry":
                    notes.count(is_marked.sum(), f"value(s) {marked} count as dry.")
                    own[is_marked] = 0
                elif flag.effect == "doubtful":
                    notes.warn(f"value(s) {marked} are kept.", count)
                elif count:
                    covers = np.ones(values.shape, int) if covers is None else covers
                    covers[is_marked, position] = SINCE_LAST_READING
        return covers

    def _is_own(self, text: str) -> bool:
        return bool(search(self.signature or self.header, heading(text)))

    def _is_in_own_encoding(self, path: Path) -> bool:
        return bool(self.encoding) and self._is_own(opening(path, self.encoding))

    def _described(self, table: SourceTable, quantity: str) -> list[Column]:
        own, above = self.columns.get(quantity, ()), "\n".join(table.preamble)
        return [c for c in (own if isinstance(own, tuple) else [own]) if search(c.only_if, above)]

    def _description(
        self, table: SourceTable, k: int, quantity: str | None = None
    ) -> Column | None:
        quantities = [quantity] if quantity else self.columns
        described = (column for own in quantities for column in self._described(table, own))
        return next((c for c in described if k in _matching(table, c.header)), None)

    def _with_sites(self, table: SourceTable) -> SourceTable:
        above, chosen = "\n".join(table.preamble), table.chosen or []
        if table.column_sites:
            return table
        if len(chosen) > 1:
            names = listing(table.header[k] for k in chosen)
            raise RainlabError(
                f"{table.source} has several series. Set data.variable to one of {names}."
            )
        facts: dict[str, str] = {}
        by_id: dict[str, dict[str, str]] = {}
        for pattern in self.site:
            for match in re.finditer(pattern, above, re.IGNORECASE | re.MULTILINE):
                found = {k: text.strip() for k, text in match.groupdict().items() if text}
                facts |= found
                if "id" in found:
                    by_id[found["id"]] = found
        if len(by_id) > 1:
            return replace(table, row_sites=by_id)
        return replace(table, column_sites={chosen[0]: facts})


def search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE)


def _matching(table: SourceTable, pattern: str) -> list[int]:
    names = (unicodedata.normalize("NFKC", name) for name in table.header)
    return [k for k, name in enumerate(names) if re.fullmatch(pattern, name, re.IGNORECASE)]
