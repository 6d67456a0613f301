"""A table of text cells, each of which knows its line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from rainlab import RainlabError
from rainlab_readers.vocabulary import fold


def clean(cell: str) -> str:
    """Without spaces, stray quotes, and the marks that make a spreadsheet keep leading zeros."""
    cell = cell.strip()
    if cell[:1] in ('"', "'", "=") and (
        match := re.fullmatch(r"""=?"(.*)"|'(.*)'|'(\d.*)""", cell)
    ):
        return (match[1] or match[2] or match[3] or "").strip()
    return cell


@dataclass(frozen=True, eq=False)
class SourceTable:
    source: str
    header: list[str]
    #: Text, or numbers where a wide table holds nothing else.
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    #: The column of `date`, `year`, `month`, `day`, `day_of_year`, `hour` and `minute`, if any.
    timing: dict[str, int]
    #: The lines above the values, as they stand and as cells.
    preamble: list[str]
    above: list[list[str]]
    #: How many cells each row had, and how many the header has.
    lengths: np.ndarray
    width: int
    is_spaced: bool = False
    sheet: str = ""
    #: How many of the last columns the file does not have, since they are made from others.
    added: int = 0
    #: The columns of values, where a provider or a name settles them.
    chosen: list[int] | None = None
    #: Any of `id`, `name`, `lat`, `lon` and `elevation`, as text: of the gauge in a column, and of
    #: the gauges that the rows name, by id.
    column_sites: dict[int, dict[str, str]] = field(default_factory=dict)
    row_sites: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def short(self) -> np.ndarray:
        """Which rows had fewer cells than the header."""
        return self.lengths < self.width

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> int | None:
        return next((k for k, own in enumerate(self.header) if fold(own) == fold(name)), None)

    def distinct(self, columns: Sequence[int]) -> tuple[pa.Array, np.ndarray]:
        """The distinct cells, and (column, row) positions in them. Each is then parsed once."""
        chunks = [chunk for k in columns for chunk in self._text(k).chunks if len(chunk)]
        if not chunks:
            return pa.array([], pa.string()), np.zeros((len(columns), len(self)), int)
        encoded = pa.chunked_array(chunks).dictionary_encode().chunks
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded])
        return encoded[-1].dictionary, codes.reshape(len(columns), len(self))

    def tokens(self, column: int) -> tuple[list[str], np.ndarray]:
        cells, codes = self.distinct([column])
        return [clean(cell) for cell in cells.to_pylist()], codes[0]

    def texts(self, column: int) -> np.ndarray:
        tokens, codes = self.tokens(column)
        return np.array(tokens, object)[codes]

    def cell(self, row: int, column: int) -> str:
        cell = self.columns[column][int(row)].as_py()
        return "" if cell is None else clean(str(cell))

    def row(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(len(self.columns))]

    def keep(self, rows: np.ndarray) -> "SourceTable":
        if rows.all():
            return self
        mask = pa.array(rows)
        columns = [column.filter(mask) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], lengths=self.lengths[rows])

    def with_column(self, column: int, texts: Sequence[str]) -> "SourceTable":
        columns = list(self.columns)
        columns[column] = pa.chunked_array([pa.array(texts, pa.string())])
        return replace(self, columns=columns)

    def with_added(self, texts: Sequence[str]) -> "SourceTable":
        columns = [*self.columns, pa.chunked_array([pa.array(texts, pa.string())])]
        return replace(self, header=[*self.header, ""], columns=columns, added=self.added + 1)

    def with_timing(self, part: str, texts: Sequence[str]) -> "SourceTable":
        """With one more column, which holds this part of each row's time."""
        return replace(self.with_added(texts), timing=self.timing | {part: len(self.columns)})

    def _text(self, column: int) -> pa.ChunkedArray:
        cells = self.columns[column]
        return cells if cells.type == pa.string() else cells.cast(pa.string()).fill_null("")

    def error(self, row: int, problem: str) -> RainlabError:
        return RainlabError(f"{self.source}, line {self.lines[row]}: {problem}")
