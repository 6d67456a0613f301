"""Rows of small maps, and daily series that leave out the months between seasons."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.report.maps import site_map
from rainlab.report.plotting import new_figure

_DIVERGING = ("BrBG", "RdBu", "PuOr")
_MOST_TICKS = 7


def map_panels(record: Record, rows: int, columns: int) -> tuple[Any, np.ndarray, Callable]:
    """A figure, its axes, and `draw(axes, maps, titles, label, colour_map)`.

    `draw` shows `maps` (panel, site) with one colour bar, about zero if its colours diverge.
    """
    _, probe = new_figure()
    site_map(probe[0, 0], record, np.zeros(len(record.sites)))
    aspect = probe[0, 0].get_aspect()
    shape = 0.4 if aspect == "auto" else aspect * probe[0, 0].get_data_ratio()
    width = min(7.6 / columns, 3.2, 2.8 / shape)
    size = max(width, 1.7) * columns + 1.4, (width * shape + 0.35) * rows + 0.5
    figure, axes = new_figure(rows, columns, size=size, sharex=True, sharey=True)

    def draw(
        panels: Sequence[Any], maps: np.ndarray, titles: Sequence[str], label: str, colour_map: str
    ) -> None:
        top = float(np.abs(np.nan_to_num(maps)).max()) or 1.0
        limits: dict[str, Any] = {"vmin": -top if colour_map in _DIVERGING else 0, "vmax": top}
        for panel, values, title in zip(panels, maps, titles, strict=True):
            artist = site_map(panel, record, values, cmap=colour_map, **limits)
            panel.set_facecolor("0.88")
            panel.set_title(title, fontsize=9)
            panel.label_outer()
        figure.colorbar(artist, ax=list(panels), label=label, shrink=0.85, aspect=14, pad=0.02)

    return figure, axes, draw


def with_breaks(days: Days, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and y of a line over the rows of `days` that stops at each gap in time."""
    gaps = np.flatnonzero(days.starts)[1:]
    rows = np.arange(len(days), dtype=float)
    return np.insert(rows, gaps, np.nan), np.insert(values.astype(float), gaps, np.nan)


def day_axis(axes: Any, days: Days) -> None:
    """Dates for the x of `with_breaks`: the starts of seasons, or else of years or months."""
    candidates = days.starts, (days.month == 1) & (days.day == 1), days.day == 1
    ticks = next((np.flatnonzero(c) for c in candidates if c.sum() > 2), np.arange(len(days)))
    ticks = ticks[:: -(-len(ticks) // _MOST_TICKS)]
    axes.set_xticks(ticks, [days.iso(row) for row in ticks.tolist()])
    axes.set_xlabel("Day" + (" (gaps left out)" if days.starts.sum() > 1 else ""))
