"""The meteogram: each day's amounts and chances, beside climatology."""

from typing import Any

import numpy as np
import pandas as pd

from rainlab.report.plotting import COLOURS, new_figure

_USUAL = "0.55"


def meteogram(rows: pd.DataFrame, place: str) -> Any:
    """`rows` are one site's in `IssuedForecast.table`."""
    days, x = rows.iloc[:-1], np.arange(len(rows) - 1)
    levels = [column for column in rows if column.startswith("q")]
    figure, axes = new_figure(1, 2, size=(9, 2.9), sharex=True)
    amounts, chances = axes[0]
    has_climatology = days["climatology_mean"].notna().any()
    bars = [("", -0.14 if has_climatology else 0.0, COLOURS[0], "Forecast")]
    if has_climatology:
        bars.append(("climatology_", 0.14, _USUAL, "Climatology"))
    for prefix, shift, colour, label in bars:
        if levels:
            low, high = days[prefix + levels[0]], days[prefix + levels[-1]]
            span = f"{label}, {levels[0][1:]}% to {levels[-1][1:]}%"
            amounts.bar(x + shift, high - low, 0.24, low, color=colour, alpha=0.55, label=span)
        mean = days[prefix + "mean"]
        amounts.plot(x + shift, mean, "D", color="black", ms=4, label=None if prefix else "Mean")
    events = [column for column in rows if column.startswith("chance_")]
    for number, column in enumerate(events):
        name = column.removeprefix("chance_").replace("mm", " mm or more").replace("wet", "Rain")
        look = {"color": COLOURS[number % len(COLOURS)], "marker": "os^Dv"[number % 5], "ms": 4}
        chances.plot(x, 100 * days[column], label=name, **look)
        chances.plot(x, 100 * days[f"climatology_{column}"], ":", color=look["color"])
    if has_climatology:
        chances.plot([], [], ":", color=_USUAL, label="Climatology")
    amounts.set(title=f"{place}: amount", ylabel="mm/day" if levels else "Share of wet days")
    chances.set(title=f"{place}: chance", ylabel="%", ylim=(0, 100))
    amounts.set_ylim(bottom=0)
    step = -(-len(x) // 7)
    amounts.set_xticks(x[::step], [date[-5:] for date in days["date"][::step]])
    for panel in axes[0]:
        panel.set_xlabel("Month and day")
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2, frameon=False)
    return figure
