"""Sections as one self-contained HTML page, with their figures and tables beside it as files."""

import base64
import io
import numbers
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from rainlab.files import atomic, write_csv, write_text
from rainlab.report.content import Figure, Section, Table
from rainlab.report.plotting import plain_log_ticks, style

_ROWS_SHOWN = 60
_ROWS_UNFOLDED = 25


def write_page(
    path: Path,
    title: str,
    sections: Sequence[Section],
    *,
    subtitle: str = "",
    banners: Sequence[str] = (),
) -> list[str]:
    """Write the page, and `figures/` and `tables/` in its folder. Returns the files in those."""
    shown: list[dict[str, Any]] = [
        {
            "title": section.title,
            "blocks": [
                _block(item, path.parent, place == 0) for place, item in enumerate(section.items)
            ],
        }
        for section in sorted(sections, key=lambda section: section.order)
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rainlab.report", "."), autoescape=True
    )
    template = environment.get_template("page.html")
    write_text(
        path, template.render(title=title, subtitle=subtitle, banners=banners, sections=shown)
    )
    return [block["file"] for section in shown for block in section["blocks"] if "file" in block]


def format_cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{value:,.0f}" if abs(float(value)) >= 1e4 else f"{value:.4g}"
    return str(value)


def _block(item: str | Table | Figure, folder: Path, leading: bool) -> dict[str, Any]:
    """A long table is folded away, unless it is what its section opens with."""
    if isinstance(item, str):
        return {"text": item}
    name = re.sub(r"[^\w-]+", "_", item.name)
    if isinstance(item, Table):
        write_csv(folder / "tables" / f"{name}.csv", item.frame)
        rows = item.frame.head(_ROWS_SHOWN).itertuples(index=False)
        return {
            "caption": item.caption,
            "columns": [str(column) for column in item.frame.columns],
            "numeric": [pd.api.types.is_numeric_dtype(dtype) for dtype in item.frame.dtypes],
            "rows": [[format_cell(value) for value in row] for row in rows],
            "folded": len(item.frame) > _ROWS_UNFOLDED and not leading,
            "more": max(0, len(item.frame) - _ROWS_SHOWN),
            "file": f"tables/{name}.csv",
        }
    png = io.BytesIO()
    with style():
        plain_log_ticks(item.figure)
        item.figure.savefig(png, format="png", dpi=110)
    file = f"figures/{name}.png"
    with atomic(folder / file) as scratch:
        scratch.write_bytes(png.getvalue())
    return {"caption": item.caption, "png": base64.b64encode(png.getvalue()).decode(), "file": file}
