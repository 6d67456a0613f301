"""The marginals in a run's report."""

import copy
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Evidence, Marginal, Record
from rainlab.report import COLOURS, Figure, Section, Table, new_figure
from rainlab_marginals.extremes import (
    Climate,
    fitted_mean_excess,
    matched_quantiles,
    observed_mean_excess,
)

RETURN_PERIODS = [2, 10, 50, 100]
_SITES_SHOWN = 4
_LEAST_WET_DAYS = 30
_LEAST_EXCESSES = 8
_MOST_PANELS_ACROSS = 5


def marginal_section(marginal: Marginal, evidence: Evidence) -> Section:
    record, weights = evidence.inputs
    climate = Climate.of(marginal, record, weights)
    figures = _quantile_plots(marginal, record, weights), _tail_plots(climate, record)
    note, train = "", evidence.train
    if train.rain.shape == record.rain.shape and not train.rain.equals(record.rain):
        # A forecaster has adjusted the amounts, and design values taken from those would be low.
        marginal = copy.deepcopy(marginal)
        marginal.fit(train, weights, evidence.rng("return levels"))
        record, climate = train, Climate.of(marginal, train, weights)
        note = " Unlike the rest of this section, they come from a fit to the unadjusted rain."
    table = _return_levels(climate, record, note)
    return Section("Marginals", [*filter(None, figures), table], order=45)


def _quantile_plots(marginal: Marginal, record: Record, weights: xr.DataArray) -> Figure | None:
    states = weights.transpose("time", "state").values.argmax(axis=1)
    rainy = np.flatnonzero(np.bincount(states, (record.values > 0).sum(axis=1)))
    if not rainy.size:
        return None
    columns = min(len(rainy), _MOST_PANELS_ACROSS)
    rows = -(-len(rainy) // columns)
    figure, axes = new_figure(rows, columns, size=(min(9, 0.5 + 2.5 * columns), 0.5 + 2 * rows))
    for panel, state in zip(axes.flat, rainy.tolist(), strict=False):
        observed, fitted = matched_quantiles(marginal, record.values[states == state], state)
        ranks = np.unique(np.geomspace(1, np.count_nonzero(observed), 80).astype(int))
        panel.axline((0, 0), slope=1, color="black", ls="--", lw=1)
        panel.plot(observed[-ranks], fitted[-ranks], "o", ms=3)
        limits = 0, 1.05 * max(observed[-1], fitted[-1])
        panel.set(title=f"Regime {state + 1}", xlim=limits, ylim=limits, aspect=1)
    for panel in axes.flat[len(rainy) :]:
        panel.remove()
    figure.supxlabel("Observed (mm/day)", size=9)
    figure.supylabel("Fitted (mm/day)", size=9)
    caption = "Quantiles of wet days in the training period, all sites together."
    return Figure("marginal_quantiles", caption, figure)


def _tail_plots(climate: Climate, record: Record) -> Figure | None:
    if not (sites := _sites_to_show(record)).size:
        return None
    figure, axes = new_figure(2, len(sites), size=(min(9, 1 + 3 * len(sites)), 4.8))
    amounts = np.full((400, len(record.sites)), np.nan)
    tops = np.nanmax(record.values[:, sites], axis=0)
    amounts[:, sites] = 20 * tops * np.linspace(0, 1, len(amounts))[:, None] ** 3
    exceedance = climate.exceedance(amounts)
    for (excess, levels), site in zip(axes.T, sites, strict=True):
        rain = np.sort(record.values[~np.isnan(record.values[:, site]), site])
        _mean_excess(excess, rain, amounts[:, site], exceedance[:, site])
        _return_curve(levels, rain, amounts[:, site], exceedance[:, site], climate.season_days)
        excess.set_title(record.rain["name"].values[site][:26])
    axes[0, 0].set_ylabel("Mean excess (mm)")
    axes[1, 0].set_ylabel("Return level (mm/day)")
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    caption = (
        "Tails at sites from dry to wet, in the training period. Above: the mean rain beyond a "
        "threshold, with a 95% interval; it rises if the tail is heavy. Below: return levels."
    )
    return Figure("marginal_tails", caption, figure)


def _sites_to_show(record: Record) -> np.ndarray:
    """From dry to wet, among those with a long record."""
    seen, wet = (~np.isnan(record.values)).sum(axis=0), (record.values > 0).sum(axis=0)
    sites = np.flatnonzero((seen >= 0.5 * np.median(seen)) & (wet >= _LEAST_WET_DAYS))
    sites = sites[np.argsort(np.nansum(record.values, axis=0)[sites] / seen[sites])]
    return sites[np.linspace(0, len(sites) - 1, min(len(sites), _SITES_SHOWN)).round().astype(int)]


def _mean_excess(panel: Any, rain: np.ndarray, amount: np.ndarray, chance: np.ndarray) -> None:
    thresholds = np.linspace(0, rain[-_LEAST_EXCESSES], 20, endpoint=False)
    mean, error = observed_mean_excess(rain, thresholds)
    fitted = np.interp(thresholds, amount, fitted_mean_excess(amount, chance))
    panel.errorbar(thresholds, mean, 1.96 * error, fmt="o", ms=2.5, lw=0.6, color="black")
    panel.plot(thresholds, fitted, color=COLOURS[0])
    panel.set(xlabel="Threshold (mm/day)", ylim=(0, None))


def _return_curve(
    panel: Any, rain: np.ndarray, amount: np.ndarray, chance: np.ndarray, season_days: int
) -> None:
    seasons = len(rain) / season_days
    periods = np.geomspace(min(0.2, seasons / 10), max(RETURN_PERIODS[-1], 2 * seasons), 60)
    observed = seasons / (np.arange(len(rain), 0, -1) - 0.5)
    shown = observed >= periods[0]
    fitted = np.interp(np.log(periods * season_days), -np.log(np.maximum(chance, 1e-15)), amount)
    panel.plot(observed[shown], rain[shown], "o", ms=2.5, color="black", label="observed")
    panel.plot(periods, fitted, color=COLOURS[0], label="fitted")
    panel.set(xlabel="Return period (seasons)", xscale="log", ylim=(0, None))


def _return_levels(climate: Climate, record: Record, note: str) -> Table:
    table = pd.DataFrame({"site": record.sites})
    table["seasons"] = ((~np.isnan(record.values)).sum(axis=0) / climate.season_days).round(1)
    table["highest"] = np.fmax.reduce(record.values).astype(float).round(1)
    levels = climate.return_levels(RETURN_PERIODS, len(table))
    for period, level in zip(RETURN_PERIODS, levels, strict=True):
        table[f"level_{period}"] = level.round(1)
    caption = (
        "Return levels (mm/day): the rain exceeded on one day in 2 to 100 seasons, beside the "
        "length of the training record and its highest value. Beyond that length they extrapolate."
    )
    return Table("return_levels", caption + note, table)
