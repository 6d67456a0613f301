"""The pieces of a report. All of their text is plain text, and is escaped on the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Mark = Literal["good", "fair", "bad"]


@dataclass(frozen=True)
class Table:
    """Also written to `tables/NAME.csv`. The frame's index is not shown."""

    name: str
    caption: str
    frame: pd.DataFrame
    #: One for each row, or none. A marked row gets a sign and a colour.
    marks: Sequence[Mark | None] = ()
    #: One for each row, or none: the path from this page to the row's own report.
    links: Sequence[str | None] = ()


@dataclass(frozen=True)
class Figure:
    """A Matplotlib figure from `new_figure`. Also written to `figures/NAME.png`."""

    name: str
    caption: str
    figure: Any


@dataclass(frozen=True)
class Finding:
    """One line of a page's answer, such as `Finding("bad", "Dry spells", "20% too short.")`."""

    mark: Mark | None
    subject: str
    detail: str = ""


@dataclass(frozen=True)
class Section:
    """A titled run of paragraphs, tables and figures."""

    title: str
    items: list[str | Table | Figure] = field(default_factory=list)
    #: Sections are sorted by this. The scores have 10, and the record of the run has 90.
    order: int = 50
