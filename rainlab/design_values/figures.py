"""Return-level plots."""

from typing import Any

import numpy as np
import pandas as pd

from rainlab.design_values.criteria import Criteria, Quantity
from rainlab.report import COLOURS, new_figure


def level_figure(
    rows: pd.DataFrame, observed: dict[Quantity, np.ndarray], criteria: Criteria
) -> Any:
    """`rows` and `observed` are one site's. A panel for each quantity."""
    shown = [quantity for quantity in observed if (rows["quantity"] == quantity.name).any()]
    columns = min(len(shown), 5)
    count = -(-len(shown) // columns)
    figure, panels = new_figure(count, columns, size=(max(2 * columns, 6), 0.4 + 2.3 * count))
    for panel in panels.flat[len(shown) :]:
        panel.remove()
    for panel, quantity in zip(panels.flat, shown, strict=False):
        _draw(
            panel, rows[rows["quantity"] == quantity.name], quantity, observed[quantity], criteria
        )
    figure.supxlabel("Return period (years)", fontsize=9)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _draw(
    panel: Any, rows: pd.DataFrame, quantity: Quantity, yearly: np.ndarray, criteria: Criteria
) -> None:
    periods, percent = rows["return_period"], f"{100 * criteria.level:g}%"
    label = f"Model, with its {percent} interval" if criteria.refits else "Model"
    panel.plot(periods, rows["model"], ".-", color=COLOURS[0], label=label)
    panel.fill_between(periods, rows["lower"], rows["upper"], color=COLOURS[0], alpha=0.2, lw=0)
    if rows["gev"].notna().any():
        label = f"GEV fit, with its {percent} interval"
        panel.plot(periods, rows["gev"], "--", color=COLOURS[1], label=label)
        panel.plot(periods, rows[["gev_lower", "gev_upper"]], ":", color=COLOURS[1], lw=1)
    if (values := np.sort(yearly[np.isfinite(yearly)])).size:
        values = values if quantity.family == "drought" else values[::-1]
        places = quantity.years * (len(values) + 1) / np.arange(1, len(values) + 1)
        # Runs of years overlap, so the record holds fewer of them than it has years.
        seen = (places >= periods.min()) & (places <= len(values) + quantity.years)
        panel.plot(places[seen], values[seen], "k.", ms=3, label="The record's years")
    panel.set(xscale="log", title=quantity.title, ylabel=quantity.units)
    ticks = [t for t in (2, 10, 100, 1000, 10_000) if t <= panel.get_xlim()[1]]
    panel.set_xticks(ticks, map(str, ticks))
    panel.minorticks_off()
