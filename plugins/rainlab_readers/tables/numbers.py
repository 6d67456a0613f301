"""Cells as numbers: decimal marks, missing codes and traces."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from rainlab import DataOptions
from rainlab_readers.codes import is_among, is_code
from rainlab_readers.notes import Notes, listing
from rainlab_readers.tables.table import SourceTable, clean
from rainlab_readers.vocabulary import fold

_MISSING = re.compile(
    r"|n/?a|n\.a\.?|<na>|nan|null|none|\\n|m|missing|s/?d|s/i|n/?d|nulo|sin dato|sem dados?|falha"
    r"|no ?data|#n/?[ad]|[-–—]+|\*+|\?+|\.+|/+"
)
_TRACE = re.compile(r"t|tr|trace|trazas?|tracos?|ip|inap|< ?0?[.,][0-2]\d*")
_PLAIN = r"^-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?$"
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(fold(cell)))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.lower()))


def is_value(cell: str) -> bool:
    """A number, a trace or a mark for a missing one."""
    text = fold(cell)
    return bool(_NUMBER.fullmatch(text) or _MISSING.fullmatch(text) or _TRACE.fullmatch(text))


def holds_text(table: SourceTable, column: int) -> bool:
    """Whether the column has words and no number at all, not even one marked as in `1.2*`."""
    if table.columns[column].type != pa.string() or is_number(table.cell(0, column)):
        return False
    tokens, _ = table.tokens(column)
    has_number = any(re.fullmatch(r"\W?[\d.,]*\d ?\D{,2}", token) for token in tokens)
    return not has_number and not all(map(is_value, tokens))


def read_numbers(
    table: SourceTable,
    columns: Sequence[int],
    options: DataOptions,
    notes: Notes,
    dtype: type = np.float32,
) -> np.ndarray:
    """(row, column), NaN where missing."""
    with np.errstate(over="ignore"):
        if (
            options.decimal
            or options.trace
            or any(table.columns[k].type == pa.string() for k in columns)
        ):
            return np.ascontiguousarray(_from_text(table, columns, options, notes, dtype).T)
        values: np.ndarray = np.array(
            [table.columns[k].to_numpy() for k in columns], dtype
        ).T.copy()
    if options.missing or np.fmin.reduce(values, None) <= -99:
        coded = is_code(values, options.missing)
        names = listing(f"{code:g}" for code in np.unique(values[coded]))
        notes.count(coded.sum(), f"cell(s) with {names} are missing.")
        values[coded] = np.nan
    return values


def _from_text(
    table: SourceTable, columns: Sequence[int], options: DataOptions, notes: Notes, dtype: type
) -> np.ndarray:
    """(column, row)."""
    import pyarrow.compute as pc

    cells, codes = table.distinct(columns)
    is_plain = pc.match_substring_regex(cells, _PLAIN)
    plain = is_plain.to_numpy(zero_copy_only=False)
    numbers = np.full(len(cells), np.nan)
    numbers[plain] = cells.filter(is_plain).cast(pa.float64()).to_numpy()
    others = np.flatnonzero(~plain)
    texts = {
        int(k): re.sub(r"(?<=\d) ?mm$", "", fold(clean(cell)))
        for k, cell in zip(others, cells.take(others).to_pylist(), strict=True)
    }

    def error(token: int, problem: str) -> Exception:
        row, column = np.argwhere(token == codes.T)[0]
        name = table.header[columns[column]] or f"column {columns[column] + 1}"
        return table.error(row, f"'{clean(cells[token].as_py())}' under {name} {problem}")

    commas = [text for text in texts.values() if "," in text and _NUMBER.fullmatch(text)]
    mark = {"point": ".", "comma": ","}.get(options.decimal or "")
    if commas or mark == ",":
        texts |= dict(
            zip(np.flatnonzero(plain).tolist(), cells.filter(is_plain).to_pylist(), strict=True)
        )
        notes.add("The decimal mark is a " + ("point." if mark == "." else "comma (data.decimal)."))
    marks = _decimal_marks(list(texts.values())) if mark is None else {mark}
    own_codes = {fold(code) for code in options.missing if isinstance(code, str)}
    own_traces = {fold(code) for code in options.trace if isinstance(code, str)}
    own_traces |= {""} if "blank" in own_traces else set()
    traces, absent = [], []
    for token, text in texts.items():
        grouped = _GROUPED.fullmatch(text)
        if text in own_traces or (_TRACE.fullmatch(text) and text not in own_codes):
            numbers[token] = 0
            traces.append(token)
        elif text in own_codes or _MISSING.fullmatch(text):
            numbers[token] = np.nan
            absent += [token] if text else []
        elif grouped and (grouped[2] or not _NUMBER.fullmatch(text)):
            numbers[token] = float(text.replace(grouped[1], "").replace(",", "."))
        elif grouped and grouped[1] not in marks and (commas or mark):
            numbers[token] = float(text.replace(grouped[1], ""))
            if mark is None and not is_code(numbers[token : token + 1]):
                raise error(
                    token, "may hold thousands or decimals. Set data.decimal=point or comma."
                )
        elif _NUMBER.fullmatch(text) and (mark is None or {".", ","} & set(text) <= marks):
            numbers[token] = float(text.replace(",", "."))
        else:
            remedy = (
                "Correct it, or list it in data.missing, or in data.trace if it marks a dry day."
            )
            raise error(token, f"is not a number. {remedy}")
    coded_traces = np.flatnonzero(is_among(numbers, options.trace) & (numbers != 0))
    numbers[coded_traces] = 0
    traces += coded_traces.tolist()
    coded = np.flatnonzero(is_code(numbers, options.missing))
    numbers[coded] = np.nan
    if absent or coded.size or traces:
        counts = np.bincount(codes.ravel(), minlength=len(cells))
        for token in absent:
            is_dash = re.fullmatch(r"[-–—.]+", texts[token]) and texts[token] not in own_codes
            if is_dash and _stands_for_dry(counts[token], counts, numbers):
                raise error(
                    token,
                    "fills many cells while hardly any day is dry, and the file does not say what "
                    f"it means. Set 'data.trace=[{texts[token]}]' if it marks a dry day, or "
                    f"'data.missing=[{texts[token]}]' if it marks a missing one.",
                )
        for tokens, meaning in (
            ([*absent, *coded], "missing"),
            (traces, "traces, and count as dry"),
        ):
            names = sorted({clean(cells[int(token)].as_py()) or "nothing" for token in tokens})
            notes.count(counts[tokens].sum(), f"cell(s) with {listing(names)} are {meaning}.")
    return numbers.astype(dtype)[codes]


def _stands_for_dry(count: int, counts: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether a mark that fills `count` cells takes the place of the zeros."""
    wet, dry = counts[numbers > 0].sum(), counts[numbers == 0].sum()
    # Rain is skewed, which the other weather that is read here is not.
    amounts = np.repeat(numbers[numbers > 0], counts[numbers > 0])
    return bool(
        wet >= 10
        and dry < 0.1 * count
        and dry < 0.2 * wet
        and count > 0.3 * wet
        and amounts.std() > 0.6 * amounts.mean()
    )


def _decimal_marks(texts: list[str]) -> set[str]:
    """The marks that some number uses in a way that cannot be a grouping of thousands."""
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    clear = "".join(text for text in numbers if not _GROUPED.fullmatch(text))
    return {".", ","} & set(clear)
