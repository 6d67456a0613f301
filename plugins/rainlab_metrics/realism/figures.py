"""The observations drawn against the ensemble's band."""

import textwrap
from collections import defaultdict
from typing import Any

import numpy as np

from rainlab.numerics.cycles import ratio
from rainlab.report import COLOURS, Figure, new_figure, season_axis
from rainlab_metrics.realism import statistics as st
from rainlab_metrics.realism.bands import band, coverage
from rainlab_metrics.realism.properties import MEANS, seasonal_properties, variances_of_totals
from rainlab_metrics.realism.quartiles import HALF_WINDOW, Quartiles, cycles
from rainlab_metrics.realism.statistics import Statistics, mean_of_valid

_BLUE, _ORANGE = COLOURS[:2]
_LABELS = {
    st.RAIN: "Rain (mm/day)",
    st.WET: "Share of wet days",
    st.IN_HEAVY: "Share of days in heavy rain",
    st.IN_DROUGHT: "Share of days in drought",
}
_DISTANCE_BINS = 12
_PAIRS_SHOWN = 1500
_SITES_NAMED = 20


def seasonal_cycles(statistics: Statistics) -> Figure:
    quantities, means = _quantities(statistics), cycles(statistics)
    figure, axes = new_figure(1, len(quantities), size=(2 + 1.8 * len(quantities), 2.9))
    for panel, quantity in zip(axes[0], quantities, strict=True):
        days = season_axis(panel, statistics.record, _LABELS[quantity])
        _against(panel, np.arange(len(days)), means[:, days, quantity])
    caption = f"Seasonal cycles over all sites, in windows of ±{HALF_WINDOW} days."
    return Figure("realism_cycles", caption, figure)


def by_season(statistics: Statistics) -> Figure | None:
    """The means by season are left to `seasonal_cycles`."""
    found: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for season, part in statistics.seasons.items():
        for own in seasonal_properties(part):
            if own.use != MEANS:
                found[own.label][season] = own.values
    if not found:
        return None
    figure, axes = new_figure(1, len(found), size=(2 + 1.8 * len(found), 3.1))
    for panel, (label, seasons) in zip(axes[0], found.items(), strict=True):
        rows = min(map(len, seasons.values()))
        places = np.arange(len(seasons))
        _against(panel, places, np.column_stack([v[:rows] for v in seasons.values()]), ".")
        panel.set_xticks(places, list(seasons), rotation=45, ha="right")
        panel.set_ylabel(textwrap.fill(label, 24))
    return Figure("realism_seasons", "Persistence and correlation in each season.", figure)


def spells_and_maxima(statistics: Statistics) -> Figure:
    maxima = statistics.maxima()
    # An incomplete year is NaN, and is sorted to the end.
    years = np.isfinite(maxima[0, :, :, 0]).sum(axis=1)
    with_maxima = not statistics.record.occurrence_only and years.max() >= st.LEAST_YEARS
    figure, axes = new_figure(1, 2 + with_maxima, size=(9, 3))
    for panel, state, name in zip(axes[0], (1, 0), ("Wet", "Dry"), strict=False):
        counts = statistics.spells[:, state]
        longer = ratio(counts[:, ::-1].cumsum(axis=1)[:, ::-1], counts.sum(axis=1, keepdims=True))
        least = max(1e-4, 1 / max(counts[0].sum(), 2))
        shown = max(2, int((longer[0] >= least).sum()))
        _against(panel, np.arange(1, shown + 1), longer[:, :shown])
        panel.set(xlabel=f"{name} spell (days)", ylabel="Share at least as long", ylim=(least, 1))
        panel.set_yscale("log")
        panel.locator_params(axis="x", integer=True)
    caption = "Spells of all sites."
    if with_maxima:
        caption += " Yearly maxima are means over sites, with the observed ones as dots."
        kept = years >= max(st.LEAST_YEARS, years.max() / 2)
        levels = np.arange(1, years.max() + 1) / (years.max() + 1)
        ranks = (levels * years[kept, None]).astype(int)[None, :, :, None]
        curves = np.take_along_axis(np.sort(maxima[:, kept], axis=2), ranks, axis=2).mean(axis=1)
        panel, periods = axes[0, 2], 1 / (1 - levels)
        for k, days in enumerate(st.DURATIONS):
            _band(panel, periods, curves[..., k], COLOURS[k + 1])
            panel.plot(periods, curves[0, :, k], ".", color=COLOURS[k + 1], ms=4, label=f"{days} d")
        panel.legend(reverse=True, handletextpad=0, borderaxespad=0)
        panel.set(xlabel="Return period (years)", ylabel="Maximum (mm)", xscale="log")
    return Figure("realism_spells", caption, figure)


def variance_of_totals(statistics: Statistics) -> Figure | None:
    variances = variances_of_totals(statistics)
    if not (shown := [name for name in ("monthly", "yearly", "3-year") if name in variances]):
        return None
    figure, axes = new_figure(1, len(shown), size=(3 * len(shown), 3), sharey=True)
    farthest = 1.0
    for panel, name in zip(axes[0], shown, strict=True):
        ratios = ratio(variances[name][1:], variances[name][0])
        means = ratios.mean(axis=0)
        order = np.argsort(means)[: np.isfinite(means).sum()]
        ranks = np.arange(1, len(order) + 1)
        panel.vlines(ranks, *band(ratios[:, order]), _BLUE, alpha=0.3, lw=3)
        panel.axhline(1, color="k", lw=1)
        panel.plot(ranks, means[order], ".", color=_BLUE)
        panel.set(title=f"{name.capitalize()} totals", xlabel="Sites, in order", xticks=[])
        if len(order) <= _SITES_NAMED:
            names = [name[:14] for name in statistics.record.rain["name"].values[order]]
            panel.set_xticks(ranks, names, rotation=90, fontsize=7)
            panel.set_xlabel("")
        farthest = max(farthest, np.abs(np.log2(means[means > 0])).max(initial=0))
    powers = np.arange(-3, 4) * int(np.ceil(farthest / 3))
    axes[0, 0].set(yscale="log", ylabel="Variance, model / observed")
    axes[0, 0].set_yticks(
        2.0**powers, [f"{2**p}" if p >= 0 else f"1/{2**-p}" for p in powers.tolist()]
    )
    axes[0, 0].set_ylim(2.0 ** (1.1 * powers[[0, -1]]))
    axes[0, 0].minorticks_off()
    caption = (
        "The model's year-to-year variance of totals over the observed one. Below 1 it is too "
        f"steady. Dots are the ensemble mean, and bars its {coverage(statistics.members):.0%} band."
    )
    return Figure("realism_variance", caption, figure)


def correlation_by_distance(statistics: Statistics) -> Figure | None:
    if len(statistics.record.sites) == 1:
        return None
    distance, correlations = statistics.pairs
    located = np.isfinite(distance).any()
    names = ["occurrence"] if statistics.record.occurrence_only else ["occurrence", "amounts"]
    figure, axes = new_figure(1, len(names), size=(4.5 * len(names), 3.1), sharey=True)
    for panel, name, values in zip(axes[0], names, correlations.swapaxes(0, 1), strict=False):
        along = distance if located else values[0]
        pairs = np.flatnonzero(np.isfinite(values[0] + along))
        if not pairs.size:
            return None
        pairs = pairs[np.argsort(along[pairs])]
        shown = pairs[:: 1 + len(pairs) // _PAIRS_SHOWN]
        panel.plot(along[shown], values[0, shown], ".", color="0.7", markersize=3, zorder=0)
        bins = np.array_split(pairs, min(_DISTANCE_BINS, len(pairs)))
        means = np.column_stack([mean_of_valid(values[:, b], 1) for b in bins])
        _against(panel, np.array([along[b].mean() for b in bins]), means, ".")
        panel.set(xlabel="Distance (km)" if located else "Observed correlation")
        panel.set_ylabel(f"Correlation of {name}")
    caption = "Correlation between sites. Grey dots are observed pairs."
    return Figure("realism_correlation", caption, figure)


def by_quartile(
    statistics: Statistics, quartiles: Quartiles, rng: np.random.Generator, site: str = ""
) -> Figure:
    quantities = _quantities(statistics)
    groups = {"bottom": (quartiles.bottom, _ORANGE), "top": (quartiles.top, _BLUE)}
    means = {name: cycles(statistics, years) for name, (years, _) in groups.items()}
    everything, (low, high) = cycles(statistics), quartiles.chance(statistics, rng)
    size = 2 + 1.8 * len(quantities), 4.8
    figure, axes = new_figure(2, len(quantities), size=size, sharey="col")
    for (seen, made), quantity in zip(axes.T, quantities, strict=True):
        days = season_axis(seen, statistics.record, _LABELS[quantity])
        season_axis(made, statistics.record, _LABELS[quantity])
        x, limits = np.arange(len(days)), (low[days, quantity], high[days, quantity])
        seen.fill_between(x, *limits, color="0.88", lw=0)
        seen.plot(x, everything[0, days, quantity], "k", lw=1, label="all years")
        made.plot(x, everything[1:, days, quantity].mean(axis=0), "k", lw=1)
        for name, (_, colour) in groups.items():
            curves = means[name][:, days, quantity]
            seen.plot(x, curves[0], color=colour, lw=1, label=f"{name} quartile")
            inside = np.clip(curves[0], *limits)
            seen.fill_between(x, curves[0], inside, color=colour, alpha=0.5, lw=0)
            _band(made, x, curves, colour)
            made.plot(x, curves[0], ":", color=colour, lw=1.2)
        seen.set_title("Observed")
        made.set_title("Simulated")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    caption = (
        f"Cycles {f'at {site}' if site else 'over all sites'} in the {len(quartiles.top)} years "
        f"with the lowest and the highest {quartiles.name}. Above: grey spans 5% to 95% of 1000 "
        "random sets of as many years, and a quartile is shaded where it leaves that range. "
        f"Below: the ensemble's mean and {coverage(statistics.members):.0%} band, with the "
        "observed cycle dotted."
    )
    return Figure(f"quartiles_{site}" if site else "realism_quartiles", caption, figure)


def _quantities(statistics: Statistics) -> list[int]:
    return [st.WET] if statistics.record.occurrence_only else list(_LABELS)


def _band(panel: Any, x: np.ndarray, rows: np.ndarray, colour: str, marker: str = "") -> None:
    panel.fill_between(x, *band(rows[1:]), color=colour, alpha=0.25, lw=0)
    panel.plot(x, mean_of_valid(rows[1:], 0), color=colour, lw=1.2, marker=marker)


def _against(panel: Any, x: np.ndarray, rows: np.ndarray, marker: str = "") -> None:
    _band(panel, x, rows, _BLUE, marker)
    (observed,) = panel.plot(x, rows[0], "k", lw=1.2, marker=marker)
    if not panel.figure.legends:
        handles = observed, panel.lines[-2], panel.collections[-1]
        labels = "observed", "ensemble mean", f"{coverage(len(rows) - 1):.0%} band"
        panel.figure.legend(handles, labels, loc="outside upper center", ncols=3)
