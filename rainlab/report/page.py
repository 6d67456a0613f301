"""An answer and its sections as one self-contained HTML page, or as a fragment for a notebook."""

import base64
import html
import numbers
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from rainlab.files import atomic, write_csv, write_text
from rainlab.numerics.forked import forked_map
from rainlab.report.content import Figure, Finding, Section, Table
from rainlab.report.drawing import Drawing, draw

Item = str | Finding | Table | Figure

_SIGNS = {"good": "\N{CHECK MARK}", "fair": "~", "bad": "\N{BALLOT X}"}
_ROWS_SHOWN = 100
_ROWS_UNFOLDED = 25
# In characters of a wide font: what fits a window of 1280 px, and a word that may be broken.
_PAGE_WIDTH, _LONG_WORD, _CELL_PADDING = 134, 22, 2
_BANNERS = "<!-- banners -->"


def write_page(
    path: Path,
    title: str,
    sections: Sequence[Section],
    *,
    answer: Sequence[Item] = (),
    subtitle: str = "",
    banners: Sequence[str] = (),
) -> list[str]:
    """Write the page, and `figures/` and `tables/` in its folder. Returns the files in those.

    The page opens with `answer`, whose first sentence stands out, and the sections fold away.
    """
    first, *sections = with_drawings([Section("", list[Any](answer)), *sections])
    opening = [_block(item, path.parent, True) for item in first.items]
    shown = []
    for section in sorted(sections, key=lambda section: section.order):
        blocks = [_block(item, path.parent, at == 0) for at, item in enumerate(section.items)]
        failures = sum(block.get("marks", []).count("bad") for block in blocks)
        shown.append({"title": section.title, "blocks": blocks, "failures": failures})
    page = _templates().get_template("page.html")
    write_text(
        path,
        page.render(
            title=title, subtitle=subtitle, banners=banners, answer=opening, sections=shown
        ),
    )
    every: list[Any] = [opening, *(section["blocks"] for section in shown)]
    return [block["file"] for blocks in every for block in blocks if "file" in block]


def with_drawings(sections: Sequence[Section]) -> list[Section]:
    """The sections, with an image in the place of each Matplotlib figure."""
    items = [item for section in sections for item in section.items if isinstance(item, Figure)]
    items = [item for item in items if not isinstance(item.figure, Drawing)]
    drawings = zip(items, forked_map(draw, [item.figure for item in items]), strict=True)
    drawn = {id(item): replace(item, figure=drawing) for item, drawing in drawings}
    return [replace(s, items=[drawn.get(id(item), item) for item in s.items]) for s in sections]


def html_fragment(items: Sequence[Item], banners: Sequence[str] = ()) -> str:
    """For `_repr_html_`. It writes no file."""
    template = _templates().from_string(
        '{% from "blocks.html" import show %}<div class="rainlab">'
        '<style>{% include "blocks.css" %}</style>'
        '{% for banner in banners %}<p class="banner">{{ banner }}</p>{% endfor %}'
        '<div id="answer">{{ show(blocks) }}</div></div>'
    )
    return template.render(blocks=[_block(item, None, True) for item in items], banners=banners)


def add_banner(path: Path, text: str) -> None:
    banner = f'{_BANNERS}<p class="banner">{html.escape(text)}</p>\n'
    write_text(path, path.read_text(encoding="utf-8").replace(_BANNERS, banner, 1))


def format_cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{value:,.0f}" if abs(float(value)) >= 1e4 else f"{value:.4g}"
    return str(value)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rainlab.report", "."), autoescape=True
    )
    environment.globals["signs"] = _SIGNS
    return environment


def _block(item: Item, folder: Path | None, leading: bool) -> dict[str, Any]:
    if isinstance(item, str):
        return {"text": item}
    if isinstance(item, Finding):
        return vars(item)
    name = re.sub(r"[^\w-]+", "_", item.name)
    if isinstance(item, Table):
        block, file = _table(item, leading), f"tables/{name}.csv"
        if folder:
            write_csv(folder / file, item.frame)
    else:
        png, key = draw(item.figure)
        caption = f"{item.caption} {key}".strip()
        block = {"caption": caption, "png": base64.b64encode(png).decode()}
        file = f"figures/{name}.png"
        if folder:
            with atomic(folder / file) as scratch:
                scratch.write_bytes(png)
    return block | {"file": file} if folder else block


def _table(table: Table, leading: bool) -> dict[str, Any]:
    """A long table is folded away, unless it is what its section opens with."""
    frame = table.frame
    columns = [str(column) for column in frame.columns]
    rows = [list(map(format_cell, row)) for row in frame.head(_ROWS_SHOWN).itertuples(index=False)]
    words = [_longest_word([row[at] for row in rows]) for at in range(len(columns))]
    kinds = [
        "number" if pd.api.types.is_numeric_dtype(dtype) else "long" * (word > _LONG_WORD)
        for dtype, word in zip(frame.dtypes, words, strict=True)
    ]
    widths = [
        max(min(word, _LONG_WORD), _longest_word([name])) + _CELL_PADDING
        for name, word in zip(columns, words, strict=True)
    ]
    room = _PAGE_WIDTH - 4 * bool(table.marks) - 8 * any(table.links)
    return {
        "caption": table.caption,
        "columns": columns,
        "kinds": kinds,
        "parts": _parts_that_fit(widths, room, _naming_columns(rows)),
        "rows": rows,
        "marks": list(table.marks),
        # Quoted, a path can be neither a script nor another site's address.
        "links": [link and quote(link) for link in table.links] if any(table.links) else [],
        "folded": len(frame) > _ROWS_UNFOLDED and not leading,
        "more": max(0, len(frame) - _ROWS_SHOWN),
    }


def _longest_word(cells: Sequence[str]) -> int:
    return max((len(word) for cell in cells for word in cell.split(" ")), default=0)


def _naming_columns(rows: list[list[str]]) -> int:
    """How many of the first columns it takes to tell the rows apart."""
    first = [row[0] for row in rows if row]
    return 1 if len(set(first)) == len(rows) and _longest_word(first) > 2 else 2


def _parts_that_fit(widths: list[int], room: int, repeated: int) -> list[list[int]]:
    """A table too wide for the page goes on below, with the columns that name its rows."""
    names = list(range(min(repeated, len(widths))))
    parts = [names.copy()]
    for at in range(len(names), len(widths)):
        if parts[-1] != names and sum(widths[shown] for shown in [*parts[-1], at]) > room:
            parts.append(names.copy())
        parts[-1].append(at)
    return parts
