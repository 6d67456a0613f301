"""The checks as a section of the report."""

from collections import Counter

import numpy as np
import pandas as pd
import scipy

from rainlab.report import COLOURS, Figure, Section, Table, new_figure
from rainlab_dependence.diagnostics.fitted_copula import FittedCopula
from rainlab_dependence.diagnostics.pairwise import STATISTICS, chosen_pairs, pair_statistics
from rainlab_dependence.diagnostics.serial import site_tests

_LEVEL = 0.05


def section(copula: FittedCopula, slow: list[str | Table], rng: np.random.Generator) -> Section:
    note = (
        f"The copula was fitted on {len(copula.day_numbers)} days, and "
        f"{copula.observed.hidden.mean():.0%} of their values are dry or missing. For the two "
        "figures these are drawn from a Gaussian copula, which makes the data look more Gaussian "
        "than they are. The figures describe, and are not tests."
    )
    if copula.has_factor:
        note += " The vines describe what is left by a factor for the wetness of the whole network."
    if copula.vine_zones and not slow:
        note += " dependence.diagnostics=full tests the vines."
    items: list[str | Table | Figure] = [note, *_pairs(copula, rng), _network(copula)]
    if copula.vine_zones:
        items.append(_families(copula))
    return Section("Dependence between sites", [*items, _rosenblatt(copula), *slow], order=48)


def _pairs(copula: FittedCopula, rng: np.random.Generator) -> tuple[Figure, Table]:
    pairs = chosen_pairs(copula.zone_of_site, rng)
    data, model = (pair_statistics(s, pairs) for s in (copula.completed, copula.simulated))
    within = np.equal(*copula.zone_of_site[pairs].T)
    figure, axes = new_figure(1, len(STATISTICS))
    groups = [(n, rows) for n, rows in (("within", within), ("across", ~within)) if rows.any()]
    summary = []
    for panel, (column, title) in zip(axes[0], STATISTICS.items(), strict=True):
        for (name, rows), colour, marker in zip(groups, COLOURS, "o^", strict=False):
            x, y = data[column][rows], model[column][rows]
            panel.scatter(x, y, 12, color=colour, marker=marker, alpha=0.6, label=f"{name} zones")
            summary.append((title, f"{name} zones", x.mean(), y.mean(), (y - x).abs().mean()))
        low, high = np.nanpercentile([data[column], model[column]], [0, 100])
        panel.plot([low, high], [low, high], color="0.5", linewidth=0.8, zorder=0)
        panel.set(title=title, xlabel="Data", ylabel="Model")
    axes[0, 0].legend(frameon=True)
    caption = (
        "Each point is a pair of sites. Tail coincidence is the chance that one site is in its top "
        "5% when the other is; the variogram is the mean root difference of their uniforms."
    )
    columns = ["statistic", "pairs", "data", "model", "mean absolute difference"]
    table = Table(
        "dependence_pairs", "Means over those pairs.", pd.DataFrame(summary, columns=columns)
    )
    return Figure("dependence_pairs", caption, figure), table


def _network(copula: FittedCopula) -> Figure:
    figure, axes = new_figure(size=(5, 3.2))
    levels = np.linspace(-2.6, 2.6, 27)
    levels = levels[scipy.special.ndtr(-np.abs(levels)) * len(copula.day_numbers) >= 1]
    data, model = (
        np.quantile(scores.mean(axis=0), scipy.special.ndtr(levels))
        for scores in (copula.completed, copula.simulated)
    )
    axes[0, 0].plot(levels, data, "o", color="black", markersize=3, label="data")
    axes[0, 0].plot(levels, model, label="model")
    ticks = np.array([1, 10, 50, 90, 99])
    axes[0, 0].set_xticks(scipy.special.ndtri(ticks / 100), ticks)
    axes[0, 0].set(xlabel="Percentile of days", ylabel="Mean normal score of the sites")
    axes[0, 0].legend()
    caption = "Network-wide dry and wet days. A Gaussian copula can only give a straight line."
    return Figure("dependence_network", caption, figure)


def _families(copula: FittedCopula) -> Table:
    rows = []
    for number, _, vine in copula.vine_zones:
        first = vine.pairs[: vine.size - 1]
        row = {"zone": number, "sites": vine.size, "trees": int(vine.trees[-1]) + 1}
        tau = {"mean tau": np.mean([pair.signed_tau for pair in first])}
        rows.append((row | tau, Counter(pair.label for pair in first)))
    labels = sorted({label for _, counts in rows for label in counts})
    frame = pd.DataFrame([row | {name: counts[name] for name in labels} for row, counts in rows])
    caption = "The first tree of each vine: its mean Kendall's tau, and its edges by family."
    return Table("vine_families", caption, frame)


def _rosenblatt(copula: FittedCopula) -> Table:
    rows = []
    for number, innovations in enumerate(copula.innovations(), 1):
        p_values = site_tests(innovations, copula.day_numbers)
        rejected = (p_values < _LEVEL).where(p_values.notna()).astype(float).mean()
        rows.append({"zone": number, "sites": len(innovations), **rejected})
    caption = (
        "The copula draws each day afresh. These are the shares of sites whose Rosenblatt "
        f"transform is correlated from day to day, by two tests at the {_LEVEL:.0%} level. They "
        "say nothing of the copula's shape."
    )
    return Table("rosenblatt_tests", caption, pd.DataFrame(rows))
