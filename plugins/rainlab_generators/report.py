"""The generators' parameters, as in the tables and figures of De Vera and Terra (2018)."""

import numpy as np
import pandas as pd

from rainlab import Record
from rainlab.numerics.cycles import ratio, window_sums
from rainlab.report import COLOURS, Figure, Section, Table, new_figure, season_axis
from rainlab_generators.autoregression import regression

_CHAIN = ["p01", "p11"]
_AMOUNTS = {
    2: [],
    4: ["shape", "scale (mm)"],
    5: ["weight of light rain", "light mean (mm)", "heavy mean (mm)"],
}
_QUARTILE_COLOURS = COLOURS[5], COLOURS[1], COLOURS[4], COLOURS[0]
_MOST_LINES = 40


def cycle_section(cycle: np.ndarray, record: Record) -> Section:
    names = _names(cycle)
    shown = cycle[:, :: 1 + (cycle.shape[1] - 1) // _MOST_LINES]
    figure, axes = new_figure(1, len(names), size=(2 + 1.8 * len(names), 2.5))
    for k, (panel, name) in enumerate(zip(axes[0], names, strict=True)):
        days = season_axis(panel, record, name)
        panel.plot(shown[days, :, k], color="0.75", lw=0.6)
        panel.plot(cycle[days, :, k].mean(axis=1), color=COLOURS[0])
    caption = (
        "The parameters through the season, at single sites (grey) and on average (blue). p01 and "
        "p11 are the chances of rain after a dry and after a wet day."
    )
    return Section("The chain and its amounts", [Figure("generator_cycles", caption, figure)], 40)


def index_section(
    record: Record,
    feature: str,
    index: np.ndarray,
    cycle: np.ndarray,
    series: dict[str, np.ndarray],
    moments: np.ndarray | None,
) -> Section:
    """`series` are the parameters (time, member, site, parameter); `moments` those of any VAR."""
    names, usual = _names(cycle), cycle[record.days.calendar_day]
    spreads = {
        "mean": usual.mean(axis=0, dtype=float),
        "sd of the cycle": usual.std(axis=0, dtype=float),
    }
    correlations = {}
    for kind, values in series.items():
        spreads[f"sd, {kind}"], correlations[kind] = _spread_and_correlation(values, usual, index)
    site = int(np.nan_to_num(np.abs(correlations["constructed"])).sum(axis=1).argmax())
    by_site = {
        name: _by_site(record, names, columns)
        for name, columns in (("spreads", spreads), ("correlations", correlations))
    }
    items: list[str | Table | Figure] = [
        "'Constructed' parameters come from each training day's analogs, and 'synthetic' ones from "
        "the VAR. All of this section describes the last fold's fit.",
        _quartile_figure(
            record, {k: v[:, :, site] for k, v in series.items()}, index, site, feature
        ),
        Table(
            "analog_var_spread",
            "Each parameter's mean, and the standard deviations of its seasonal cycle and of its "
            "anomalies (Table 1 of De Vera and Terra 2018).",
            by_site["spreads"],
        ),
    ]
    if moments is not None:
        caption = (
            "A and B of the VAR in normal scores, as one pair for the whole year (their Table 2). "
            "The model has a pair for each calendar day."
        )
        items.append(
            Table("analog_var_matrices", caption, _matrices(moments, names, record, feature))
        )
    caption = f"Correlation of the parameters' anomalies with {feature} (their Table 3)."
    items.append(Table("analog_var_correlation", caption, by_site["correlations"]))
    return Section(f"How the parameters follow {feature}", items, 41)


def _names(cycle: np.ndarray) -> list[str]:
    return _CHAIN + _AMOUNTS[cycle.shape[-1]]


def _spread_and_correlation(
    values: np.ndarray, usual: np.ndarray, index: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(site, parameter) each, averaged over the members of `values` (time, member, ...)."""
    anomalies = values - usual[:, None]
    spread = anomalies.std(axis=0, dtype=float)
    covariance = np.tensordot(index - index.mean(), anomalies, 1) / len(index)
    return spread.mean(axis=0), ratio(covariance, spread * index.std()).mean(axis=0)


def _by_site(record: Record, names: list[str], columns: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([record.sites, names], names=["site", "parameter"])
    return pd.DataFrame({k: v.ravel() for k, v in columns.items()}, rows).round(3).reset_index()


def _matrices(
    moments: np.ndarray, parameters: list[str], record: Record, feature: str
) -> pd.DataFrame:
    names = [name.split()[0] for name in parameters] + [f"index ({feature})"]
    size = len(names)
    matrices = regression(moments, list(range(size)), list(range(size, 2 * size)))
    rows = pd.MultiIndex.from_product(
        [record.sites, ["A", "B"], names], names=["site", "matrix", "row"]
    )
    values = np.stack(matrices, axis=1).reshape(-1, size)
    return pd.DataFrame(values.round(3) + 0.0, rows, names).reset_index()


def _quartile_figure(
    record: Record, series: dict[str, np.ndarray], index: np.ndarray, site: int, feature: str
) -> Figure:
    quartile = np.searchsorted(np.quantile(index, [0.25, 0.5, 0.75]), index)
    inside, day = quartile[:, None] == np.arange(4), record.days.calendar_day
    names = _names(series["constructed"])
    size = 2 + 1.8 * len(names), 0.4 + 2.2 * len(series)
    figure, axes = new_figure(len(series), len(names), size=size, sharey="col")
    for row, (kind, values) in zip(axes, series.items(), strict=True):
        for panel, name, mean in zip(row, names, values.mean(axis=1).T, strict=True):
            cycles = ratio(*(window_sums(v, day, 7) for v in (inside * mean[:, None], inside)))
            days = season_axis(panel, record, name)
            for k, colour in enumerate(_QUARTILE_COLOURS):
                panel.plot(cycles[days, k], color=colour, lw=1.2, label=f"quartile {k + 1}")
            panel.set_title(kind.capitalize())
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    caption = (
        f"The parameters by quartile of {feature}, from lowest (1) to highest (4), at "
        f"{record.rain['name'].values[site]}, the site that follows it most."
    )
    return Figure("analog_var_quartiles", caption, figure)
