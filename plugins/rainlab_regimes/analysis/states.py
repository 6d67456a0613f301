"""What each regime looks like, and when it occurs."""

from typing import Any

import numpy as np
import pandas as pd

from rainlab.numerics.cycles import ratio, sum_by
from rainlab.report import Figure, Table, new_figure, rain_units, site_map
from rainlab_regimes.analysis import drawing
from rainlab_regimes.analysis.decoded import Decoded

_SMOOTHING_DAYS = 11


def summary(decoded: Decoded) -> Table:
    rain, days = decoded.record.values, decoded.member.sum(axis=0)
    arrives = decoded.record.days.starts | (decoded.path != np.roll(decoded.path, 1))
    reports = decoded.member.T @ np.isfinite(rain).sum(axis=1)
    columns = {
        "regime": np.arange(1, decoded.states + 1),
        "days": days.astype(int),
        "share of days": days / days.sum(),
        "mean stay (days)": ratio(days, decoded.member[arrives].sum(axis=0)),
        "share of sites wet": ratio(decoded.member.T @ (rain > 0).sum(axis=1), reports),
    }
    if not decoded.record.occurrence_only:
        totals = decoded.member.T @ np.nansum(rain, axis=1)
        columns["mean rain (mm/day)"] = ratio(totals, reports)
        columns["share of all rain"] = ratio(totals, totals.sum())
    return Table("regimes", "The regimes.", pd.DataFrame(columns).round(3))


def by_site(decoded: Decoded) -> Table:
    columns = {"site": decoded.record.sites}
    for name, values in _fields(decoded).items():
        columns |= {f"{name} {state + 1}": row.round(3) for state, row in enumerate(values)}
    return Table("regimes_by_site", "The values of the maps, by regime.", pd.DataFrame(columns))


def maps(decoded: Decoded, full: bool) -> Figure:
    record, fields = decoded.record, _fields(decoded)
    if len(record.sites) == 1:
        return _bars(fields)
    looks: dict[str, tuple[str, dict[str, Any]]] = {
        "wet": ("Chance of rain", {"cmap": "Blues", "vmin": 0, "vmax": 1}),
        "mean": ("Mean (mm/day)", {"cmap": "Blues", "vmin": 0}),
        "anomaly": (
            f"Anomaly ({rain_units(record)})",
            {"cmap": "BrBG"} | drawing.about_zero(fields["anomaly"]),
        ),
    }
    shown = list(fields) if full else ["anomaly"]
    rows, columns = drawing.wrapped(decoded.states)
    height = drawing.map_height(record.rain["lat"].values, record.rain["lon"].values, columns)
    size = min(9, 2 + 3 * columns), 0.4 + height * rows * len(shown)
    figure, axes = new_figure(rows * len(shown), columns, size=size)
    for name, panels in zip(shown, axes.reshape(len(shown), -1), strict=True):
        label, colours = looks[name]
        colours = {"vmax": drawing.about_zero(fields[name])["vmax"]} | colours
        for state, panel in enumerate(panels[: decoded.states]):
            artist = site_map(panel, record, fields[name][state], **colours)
            panel.set_title(f"{state + 1}: {decoded.member[:, state].sum():.0f} days")
            panel.label_outer(remove_inner_ticks=True)
        for panel in panels[decoded.states :]:
            panel.set_axis_off()
        figure.colorbar(artist, ax=panels, label=label, shrink=0.85)
    caption = "Rain in each regime. An anomaly is the regime's mean less the site's mean."
    return Figure("regime_maps", caption, figure)


def _bars(fields: dict[str, np.ndarray]) -> Figure:
    """One gauge makes no map."""
    labels = {"wet": "Chance of rain", "mean": "Mean (mm/day)"}
    shown = [name for name in labels if name in fields]
    figure, axes = new_figure(1, len(shown), size=(3.5 * len(shown), 2.6))
    regimes = np.arange(1, len(fields["wet"]) + 1)
    for panel, name in zip(axes[0], shown, strict=True):
        panel.bar(regimes, fields[name][:, 0], color=drawing.state_colours(len(regimes)))
        panel.set(xlabel="Regime", ylabel=labels[name], xticks=regimes)
    return Figure("regime_maps", "Rain in each regime.", figure)


def calendar(decoded: Decoded) -> Figure:
    from matplotlib.colors import ListedColormap

    record, colours = decoded.record, drawing.state_colours(decoded.states)
    figure, ((daily, cycle, yearly),) = new_figure(1, 3, size=(9, 3.2), width_ratios=[3, 2, 2.5])
    day, (first, last) = drawing.day_of_season(record), record.seasons[[0, -1]]
    image = np.full((last - first + 1, day.max() + 1), np.nan)
    image[record.seasons - first, day] = np.where(decoded.path < 0, np.nan, decoded.path + 1)
    artist = daily.imshow(
        image,
        cmap=ListedColormap(colours),
        vmin=0.5,
        vmax=decoded.states + 0.5,
        extent=(0, image.shape[1], first - 0.5, last + 0.5),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    daily.set(title="Each day", ylabel="Season")
    daily.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)

    near = np.abs(np.subtract.outer(*[np.arange(image.shape[1])] * 2)) <= _SMOOTHING_DAYS // 2
    counts = near @ sum_by(decoded.member, day, image.shape[1])
    shares = ratio(counts, counts.sum(axis=1, keepdims=True))
    cycle.stackplot(np.arange(len(shares)) + 0.5, shares.T, colors=colours)
    cycle.set(title="Through the season", ylabel="Share of days", ylim=(0, 1))
    for axes in (daily, cycle):
        drawing.label_months(axes, record)
        axes.set_xlim(day.min(), day.max() + 1)

    tops = np.full((len(image), decoded.states + 1), np.nan)
    tops[decoded.seasons - first] = np.pad(decoded.occupancy.cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.arange(first, last + 2) - 0.5
    for state, colour in enumerate(colours):
        yearly.stairs(tops[:, state + 1], edges, baseline=tops[:, state], fill=True, color=colour)
    yearly.set(title="From year to year", xlabel="Season", ylim=(0, 1), xlim=edges[[0, -1]])
    yearly.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1, nbins=4)
    figure.colorbar(artist, ax=yearly, label="Regime", ticks=np.arange(1, decoded.states + 1))
    caption = (
        f"When the regimes occur. The seasonal cycle is a running mean of {_SMOOTHING_DAYS} days. "
        "White is missing."
    )
    return Figure("regime_calendar", caption, figure)


def _fields(decoded: Decoded) -> dict[str, np.ndarray]:
    """Each (state, site)."""
    rain = decoded.record.values
    mean = decoded.means(rain)
    anomaly = mean - ratio(np.nansum(rain, axis=0), np.isfinite(rain).sum(axis=0))
    if decoded.record.occurrence_only:
        return {"wet": mean, "anomaly": anomaly}
    return {"wet": decoded.means(np.sign(rain)), "mean": mean, "anomaly": anomaly}
