"""How the regimes' shares of a season go with climate indices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Days, Evidence
from rainlab.numerics.cycles import ratio, sum_by
from rainlab.report import COLOURS, Figure, Table, new_figure
from rainlab_regimes.analysis.correlation import association
from rainlab_regimes.analysis.decoded import COMPLETE, Decoded, Items
from rainlab_regimes.analysis.proportions import LEAST_YEARS, false_discovery

_DRAWN_INDICES = 3
_CAPTION = (
    "Each regime's share of a season against the index's mean over the same days. The interval "
    "and p allow for persistence through the effective number of seasons, and q controls the "
    "false discovery rate over this table. Here the regimes are decoded from the rain alone, so "
    "that an index which drives the model cannot link itself to them."
)


def source_rows(source: xr.DataArray, days: Days) -> np.ndarray:
    """(day,): the row of `source` that holds each day, or its month. -1 where there is none."""

    def keys(dates: Days) -> np.ndarray:
        day = 0 if source.attrs.get("months") else dates.day
        return (dates.year * 13 + dates.month) * 32 + day

    own, rows = np.unique(keys(Days.of(source)), return_index=True)
    place = np.searchsorted(own, keys(days)).clip(max=len(own) - 1)
    return np.where(own[place] == keys(days), rows[place], -1)


def items(decoded: Decoded, evidence: Evidence) -> Items:
    daily = _daily(evidence.sources, decoded.record.days)
    table = links(decoded, daily)
    if table.empty:
        return []
    strongest = table.sort_values("p")["index"].unique()[:_DRAWN_INDICES]
    return [
        _intervals(table, decoded.states),
        Table("regime_indices", _CAPTION, table),
        _monthly(decoded, {name: daily[name] for name in strongest}),
    ]


def links(decoded: Decoded, daily: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = []
    for name, values in daily.items():
        days = decoded.by_season(np.isfinite(values))
        covered = days >= COMPLETE * decoded.by_season(np.ones(len(values)))
        index = ratio(decoded.by_season(np.nan_to_num(values)), days)[covered]
        for state, share in enumerate(decoded.occupancy[covered].T):
            if len(index) >= LEAST_YEARS and np.ptp(index) and np.ptp(share):
                rows.append({"index": name, "regime": state + 1} | association(index, share))
    table = pd.DataFrame(rows)
    if rows:
        table = table.round(dict.fromkeys(table.columns[2:7], 3) | {"effective": 1})
        table["q"], table["q rank"] = (
            false_discovery(table[p].to_numpy()) for p in ("p", "p rank")
        )
    return table


def _daily(sources: Mapping[str, xr.DataArray], days: Days) -> dict[str, np.ndarray]:
    found = {}
    for name, source in sources.items():
        if set(source.dims) <= {"time", "feature"}:
            table = source if "feature" in source.dims else source.expand_dims(feature=[""])
            rows = source_rows(source, days)
            for column in table.transpose("feature", "time"):
                label = f"{name} {column['feature'].item()}" if len(table["feature"]) > 1 else name
                found[label] = np.where(rows >= 0, column.values[rows], np.nan)
    return found


def _intervals(table: pd.DataFrame, states: int) -> Figure:
    figure, ((axes,),) = new_figure(size=(9, 3))
    groups = list(table.groupby("index", sort=False))
    for number, (name, rows) in enumerate(groups):
        x = rows["regime"] + 0.6 * ((number + 0.5) / len(groups) - 0.5)
        colour, marker = COLOURS[number % len(COLOURS)], "os^Dv<>P"[number % 8]
        axes.vlines(x, rows["2.5%"], rows["97.5%"], colour)
        axes.plot([], [], marker, color=colour, label=name)
        fill = np.where(rows["q"] < 0.05, colour, "white")
        axes.scatter(x, rows["Pearson"], 40, fill, marker=marker, edgecolors=colour, zorder=3)
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.set(xlabel="Regime", ylabel="Correlation", xticks=range(1, states + 1), ylim=(-1, 1))
    figure.legend(loc="outside right center")
    caption = "Seasonal shares against indices, with 95% intervals. Filled: q below 0.05."
    return Figure("regime_indices", caption, figure)


def _monthly(decoded: Decoded, daily: dict[str, np.ndarray]) -> Figure:
    days = decoded.record.days
    _, month = np.unique(days.year * 12 + days.month, return_inverse=True)
    counts = sum_by(decoded.member, month, month.max() + 1)
    size = 9, 0.4 + 1.8 * len(daily)
    figure, axes = new_figure(len(daily), decoded.states, size=size, sharey=True)
    for (name, values), panels in zip(daily.items(), axes, strict=True):
        index = np.bincount(month, values) / np.bincount(month)
        kept = np.isfinite(index) & (counts.sum(axis=1) >= 15)
        index, shares = index[kept], counts[kept] / counts[kept].sum(axis=1, keepdims=True)
        for state, panel in enumerate(panels):
            panel.plot(index, shares[:, state], ".", color="0.55", markersize=3)
            if len(np.unique(index)) > 1:
                panel.plot(*np.polynomial.Polynomial.fit(index, shares[:, state], 1).linspace(2))
            panel.set_xlabel(name)
            axes[0, state].set_title(f"Regime {state + 1}")
        panels[0].set_ylabel("Share of the month")
    caption = "Month by month, in each index's own units. The least-squares lines only describe."
    return Figure("regime_indices_monthly", caption, figure)
