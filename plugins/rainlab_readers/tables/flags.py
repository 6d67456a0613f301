"""Columns that qualify a value, in a table whose provider is not known."""

import re

import numpy as np

from rainlab import RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.codes import is_among
from rainlab_readers.notes import Notes, listing
from rainlab_readers.tables.headers import one_column
from rainlab_readers.tables.table import SourceTable

_SPEAKS_OF_GAPS = re.compile(
    r"missing|no[ _]?data|fill[ _]?value|faltante|sin dato|sem dado|falha|fehlwert|manquant"
)
#: In mm. Smaller amounts are too common to be blamed on a number in the preamble.
_LEAST_CODE = 50


def warn_of_flags(table: SourceTable, columns: list[int], notes: Notes) -> None:
    for column, name in enumerate(table.header):
        if (
            column in columns
            or not words.is_flag(name)
            or _is_about_another(table, column, columns)
        ):
            continue
        if flags := sorted(token for token in table.tokens(column)[0] if token.strip(", ")):
            notes.warn(
                f"The column '{name}' holds flags ({listing(flags, 6)}). Their meaning is not "
                "known, so every value is used: blank any that they reject."
            )


def warn_of_stated_codes(table: SourceTable, values: np.ndarray, notes: Notes) -> None:
    """Only a warning, since the number in `Missing: 120` may be a count."""
    for line in table.preamble:
        if not _SPEAKS_OF_GAPS.search(words.fold(line)):
            continue
        for code in re.findall(r"(?<![\w./-])\d{2,4}(?:\.\d+)?(?![\w/%-])", line):
            if float(code) > _LEAST_CODE:
                notes.warn(
                    f"value(s) of {code} are taken as rain, though a line above the values may "
                    f"call that missing. If so, set 'data.missing=[{code}]'.",
                    int(is_among(values, [code]).sum()),
                )


def days_covered(
    table: SourceTable, stated: str | None, rain: int, notes: Notes
) -> tuple[int, np.ndarray] | None:
    """The column of periods, and the number of days in each row's value."""
    if stated:
        column = one_column(table.header, stated, table.source, "data.period_column")
        if column == rain:
            raise RainlabError(f"{table.source}: data.period_column={stated} is the rain itself.")
    elif found := [k for k, name in enumerate(table.header) if words.is_period(name)]:
        column = found[0]
    else:
        return None
    tokens, codes = table.tokens(column)
    numbers = [re.fullmatch(r"(\d{1,3})(?:[.,]0*)?", token) for token in tokens]
    if stated and not any(numbers):
        raise RainlabError(f"{table.source}: data.period_column={stated} holds no number of days.")
    notes.add(
        f"The column '{table.header[column]}' gives the days in a value (data.period_column)."
    )
    return column, np.array([max(int(n[1]), 1) if n else 1 for n in numbers])[codes]


def _is_about_another(table: SourceTable, flag: int, columns: list[int]) -> bool:
    """Whether the flag's header names another column, or another variable."""
    name = words.fold(table.header[flag])
    if any(words.fold(table.header[k]) in name for k in columns if table.header[k]):
        return False
    others = (words.fold(other) for k, other in enumerate(table.header) if k != flag)
    own = set(words.words(name))
    return words.is_other_variable(name) or any(other in own for other in others)
