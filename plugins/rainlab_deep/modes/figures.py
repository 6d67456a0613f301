"""Figures of the DMD analysis."""

import numpy as np
import pandas as pd

from rainlab import Record
from rainlab.report import COLOURS, Figure, new_figure, site_map
from rainlab.report.panels import map_panels
from rainlab_deep.modes.analysis import RECURRENCE_THRESHOLD, Latent, most_enriched
from rainlab_deep.modes.spectrum import Modes, frequency

SHOWN_MODES = 3
_PATTERN = "Pattern (no unit)"


def _describe(eigenvalue: complex) -> str:
    cycles = float(frequency(np.array(eigenvalue)))
    return f"|λ| {abs(eigenvalue):.2f}, " + (f"period {1 / cycles:.3g} d" if cycles else "no cycle")


def unit_circles(modes: pd.DataFrame, overall: Modes) -> Figure:
    seasons = list(modes.groupby("season", observed=True))
    panels = len(seasons) + 1
    size = min(3.2, 9.5 / panels)
    figure, axes = new_figure(1, panels, size=(size * panels, size + 0.5), sharex=True, sharey=True)
    groups = [(f"{season} windows", part["eigenvalue"].to_numpy(), 4) for season, part in seasons]
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    for panel, (title, values, area) in zip(
        axes[0], [*groups, ("Whole record", overall.eigenvalues, 16)], strict=True
    ):
        both = np.r_[values, values[values.imag > 0].conj()]
        panel.plot(circle.real, circle.imag, color="0.3", linewidth=0.8)
        panel.scatter(both.real, both.imag, area, alpha=min(0.9, 0.25 + 50 / len(both)), lw=0)
        panel.set(title=title, xlabel="Re λ", aspect=1, xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    axes[0, 0].set_ylabel("Im λ")
    caption = "Eigenvalues of the one-day operator. Modes inside the unit circle decay."
    return Figure("dmd_eigenvalues", caption, figure)


def overall_maps(record: Record, modes: Modes) -> Figure:
    maps, eigenvalues = modes.maps[:SHOWN_MODES], modes.eigenvalues[:SHOWN_MODES]
    figure, axes, draw = map_panels(record, 2, len(maps))
    titles = [f"Mode {n + 1}: {_describe(value)}" for n, value in enumerate(eigenvalues)]
    later = ["A quarter period later" if value.imag else "Unchanged" for value in eigenvalues]
    following = np.where(eigenvalues.imag[:, None] > 0, -maps.imag, maps.real)
    draw(axes.ravel(), np.r_[maps.real, following], titles + later, _PATTERN, "BrBG")
    caption = (
        "The slowest modes of one operator for the whole record, decoded. Signs are arbitrary."
    )
    return Figure("dmd_modes", caption, figure)


def window_maps(latent: Latent, modes: pd.DataFrame, length: int) -> Figure:
    """For each season a typical window: its rain, and its most enriched or its largest modes."""
    regional = "enrichment" in modes
    key, record = "enrichment" if regional else "share", latent.record
    ranked = modes.sort_values(key, ascending=False)
    leaders = list(ranked.drop_duplicates("start").groupby("season", observed=True))
    figure, axes, draw = map_panels(record, len(leaders), 1 + SHOWN_MODES)
    figure.set_figheight(figure.get_figheight() + 0.3 * len(leaders))
    for panels, (season, best) in zip(axes, leaders, strict=True):
        start = int(best["start"].iloc[len(best) // 2])
        rain = record.rain[start : start + length].mean("time").values
        draw(
            panels[:1],
            rain[None],
            [f"{season}, from\n{record.days.iso(start)}"],
            "mm/day",
            "YlGnBu",
        )
        shown = ranked[ranked["start"] == start].head(SHOWN_MODES)
        titles = [
            f"{_describe(row['eigenvalue'])}\nshare {row['share']:.0%}"
            + (f"\nenrichment {row[key]:.2f}" if regional else "")
            for _, row in shown.iterrows()
        ]
        maps = latent.modes(start, length).maps[shown["mode"]].real
        draw(panels[1 : 1 + len(maps)], maps, titles, _PATTERN, "BrBG")
        for unused in panels[1 + len(maps) :]:
            unused.set_visible(False)
    which = "most concentrated in the region" if regional else "largest"
    caption = f"A typical window of each season: its mean rain, and the modes that are {which}."
    return Figure("dmd_window_modes", caption, figure)


def enrichment_boxes(record: Record, region: np.ndarray, modes: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, 3)
    site_map(axes[0, 0], record, region.astype(float), cmap="cividis", vmin=0, vmax=1)
    axes[0, 0].set_title("The region (yellow)")
    seasons = list(most_enriched(modes).groupby("season", observed=True))
    columns = {"data_enrichment": "Wet days", "enrichment": "Most concentrated mode"}
    for panel, (column, title) in zip(axes[0, 1:], columns.items(), strict=True):
        values = [part[column].dropna() for _, part in seasons]
        panel.boxplot(values, tick_labels=[season for season, _ in seasons])
        panel.axhline(1, color="0.3", linewidth=0.8)
        panel.set(title=title, xlabel="Season", ylabel="Enrichment (ratio)")
    axes[0, 2].axhline(RECURRENCE_THRESHOLD, color=COLOURS[5], linestyle="--", linewidth=0.8)
    caption = "Enrichment over the windows. The dashed line is the threshold of recurrence."
    return Figure("dmd_enrichment", caption, figure)


def against_index(amplitudes: pd.DataFrame, index: pd.Series) -> Figure:
    figure, axes = new_figure(1, amplitudes.shape[1], size=(9, 2.8), sharey=True)
    for panel, mode in zip(axes[0], amplitudes, strict=True):
        panel.scatter(index.reindex(amplitudes.index), amplitudes[mode], 10, alpha=0.7, lw=0)
        panel.set(title=f"Mode {mode}", xlabel=f"{index.name} (units of its source)")
    axes[0, 0].set_ylabel("Amplitude over its usual value")
    return Figure("dmd_index", "Each month of the whole record.", figure)
