"""One look for all figures."""

import calendar
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import Record

#: The palette of Okabe and Ito (2008), which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")


@contextmanager
def style() -> Iterator[None]:
    """Figures are built and drawn inside this."""
    import matplotlib as mpl

    settings: Any = {
        "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.titley": 1.0,  # Saves searching for room above each panel.
        "font.size": 9,
        "image.cmap": "viridis",
        "legend.frameon": False,
        # A site called "$x$" is text. Log axes need plain tick labels because of this.
        "text.parse_math": False,
    }
    with mpl.rc_context(settings):
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (9, 3.2), **shared: Any
) -> tuple[Any, np.ndarray]:
    """A figure of `size` inches and its (rows, columns) axes. `shared` goes to `subplots`."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def plain_log_ticks(figure: Any) -> None:
    """Matplotlib labels log axes in mathtext, which `style` turns off."""
    from matplotlib import ticker

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
                low, high = sorted(axis.get_view_interval())
                if axis.get_scale() == "log" and high < 100 * low:
                    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
                # Unlabelled ticks are slow to draw, and there are eight to a decade.
                axis.set_minor_locator(ticker.NullLocator())


def rain_units(record: Record) -> str:
    return "share of wet days" if record.occurrence_only else "mm/day"


def time_axis(days: Days) -> np.ndarray:
    """Decimal years, which plot in any calendar."""
    return days.year + days.year_fraction


def season_axis(panel: Any, record: Record, label: str) -> np.ndarray:
    """Label the months, and return the calendar days in the order of the season."""
    days = record.days
    place = (days.month - record.season_start) % 12 * 31 + days.day
    _, first = np.unique(days.calendar_day, return_index=True)
    rows = first[np.argsort(place[first], kind="stable")]
    months = days.month[rows]
    ticks = np.flatnonzero(np.diff(months, prepend=0))
    ticks = ticks[:: 1 + (len(ticks) - 1) // 4]
    panel.set_xticks(ticks, [calendar.month_abbr[month] for month in months[ticks]])
    panel.set_ylabel(label)
    return days.calendar_day[rows]
