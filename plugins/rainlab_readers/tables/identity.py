"""Which gauge each row of a table belongs to."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from rainlab import RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.gauges import Gauges
from rainlab_readers.notes import Notes
from rainlab_readers.quantities import quantity_of
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.headers import one_column
from rainlab_readers.tables.metadata import PLACE, optional_coordinate, stated
from rainlab_readers.tables.numbers import holds_text, is_value
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.tables.timing import Dates
from rainlab_readers.vocabulary import role


def site_column(
    table: SourceTable, roles: dict[str, int], dates: Dates, stated_column: str | None
) -> int | None:
    """As stated, by its header, or else the text that best tells apart the rows of one time."""
    if stated_column:
        return one_column(table.header, stated_column, table.source, "data.site_column")
    column = next((roles[key] for key in ("id", "code", "name") if key in roles), None)
    if column is not None or {"lat", "lon"} <= set(roles) or table.column_sites:
        return column
    stamps = ((dates.year * 13 + dates.month) * 33 + dates.day) * 2 * DAY + dates.seconds
    if (np.diff(stamps) > 0).all() or len(np.unique(stamps)) > 0.75 * len(table):
        return None
    times = np.unique(stamps, return_inverse=True)[1]
    free = [k for k in range(len(table.header)) if k not in table.timing.values()]
    texts = [
        k for k in free if not words.is_about_a_value(table.header[k]) and holds_text(table, k)
    ]
    return max(
        texts, key=lambda k: len(np.unique(times * len(table) + table.tokens(k)[1])), default=None
    )


def site_of_rows(
    table: SourceTable, column: int | None, roles: dict[str, int], notes: Notes
) -> tuple[list[str], np.ndarray] | None:
    """The ids, and the position in them of each row. None if rows do not name their gauge."""
    if column is None:
        if not {"lat", "lon"} <= set(roles):
            return None
        places = table.texts(roles["lat"]) + " " + table.texts(roles["lon"])
        ids, codes = np.unique(places, return_inverse=True)
        return (ids.tolist(), codes) if len(ids) > 1 else None
    tokens, codes = table.tokens(column)
    if "" in tokens:
        row = int((codes == tokens.index("")).argmax())
        raise table.error(row, f"'{table.header[column]}' is empty. Fill it in on every row.")
    if (
        role(table.header[column])
        and all(map(is_value, tokens))
        and any(re.fullmatch(r"\d{1,3}[.,][1-9]", t) for t in tokens)
    ):
        raise RainlabError(
            f"{table.source}: the column '{table.header[column]}' should name gauges, but holds "
            "amounts. If it is a gauge itself, rename it."
        )
    notes.add(
        f"The column '{table.header[column]}' names the gauge of each row (data.site_column)."
    )
    # One gauge may be typed in several ways, and keeps the first.
    spellings: dict[str, str] = {}
    names = [
        spellings.setdefault(" ".join(words.fold(token).rstrip(".").split()), token)
        for token in tokens
    ]
    notes.count(len(set(tokens)) - len(spellings), "other spelling(s) of an id are merged with it.")
    positions = {site: k for k, site in enumerate(spellings.values())}
    return list(positions), np.array([positions[name] for name in names])[codes]


def only_site(table: SourceTable, column: int | None, name: str, notes: Notes) -> str:
    """The id of a file's one gauge: from its header, the preamble, or the file's name."""
    if column in table.column_sites:
        return table.column_sites[column].get("id") or name
    header = "" if column is None else table.header[column]
    if column is not None and not words.names_rain(header) and not words.is_any_value(header):
        is_variable = quantity_of(header) or (
            words.mentions_rain(header) and len(find.numeric_columns(table)) > 1
        )
        if not is_variable:
            return find.gauge_ids(table, [column])[0]
    said = stated(table)
    ids = [said[key][1] for key in ("id", "code", "name") if key in said]
    if ids:
        return next((site for site in ids if re.fullmatch(r"\S*\d\S*", site)), ids[0])
    notes.add("A gauge with no id is named after its file or sheet.")
    return name


def by_site(
    whole: Gauges,
    table: SourceTable,
    roles: dict[str, int],
    sites: tuple[list[str], np.ndarray],
    rows: np.ndarray,
    notes: Notes,
) -> list[Gauges]:
    """`whole`, whose rows come from these `rows` of the table, as one gauge for each site."""
    ids, codes = sites[0], sites[1][rows]
    order = np.argsort(codes, kind="stable")
    found = []
    for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        facts: dict[str, list[Any]] = dict(whole.facts) if len(ids) == 1 else {}
        if (
            len(ids) == 1
            and "name" not in facts
            and not table.column_sites
            and "id" in (said := stated(table))
        ):
            facts["name"] = [said["id"][1]]
        for fact, cell in table.row_sites.get(ids[codes[own[0]]], {}).items():
            if fact != "id":
                is_name = fact == "name"
                facts[fact] = [
                    cell if is_name else optional_coordinate(cell, fact, fact, table.source, notes)
                ]
        for fact in {"name", *PLACE} & set(roles):
            column = roles[fact]
            cells = [cell for k in (own[-1], own[0]) if (cell := table.cell(rows[k], column))]
            if cells and fact == "name":
                facts[fact] = cells[:1]
            elif cells:
                ends = [
                    optional_coordinate(c, fact, table.header[column], table.source, notes)
                    for c in cells
                ]
                facts[fact] = ends[:1]
                if fact != "elevation" and abs(ends[0] - ends[-1]) > 0.2:
                    notes.warn(f"{ids[codes[own[0]]]} has two places, and may be two gauges.")
        found.append(replace(whole.take(own), ids=[ids[codes[own[0]]]], facts=facts))
    return found
