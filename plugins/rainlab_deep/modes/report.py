"""The report's sections on reconstruction and dynamic modes."""

import numpy as np

from rainlab import Evidence, Record
from rainlab.report import COLOURS, Figure, Section, Table, new_figure
from rainlab.report.panels import day_axis, map_panels, with_breaks
from rainlab_deep.modes import analysis, figures

_NEGLIGIBLE_MM = 0.01


def reconstruction_section(record: Record, rebuilt: np.ndarray) -> Section:
    observed = record.rain
    error = observed.copy(data=rebuilt) - observed
    if abs(error).max() < _NEGLIGIBLE_MM:
        return Section("Reconstruction", ["The latent state holds the test days in full."], 42)
    figure, axes, draw = map_panels(record, 1, 4)
    means = np.stack([observed.mean("time"), (observed + error).mean("time")])
    draw(axes[0, :2], means, ["Observed mean", "Reconstructed mean"], "mm/day", "YlGnBu")
    errors = np.stack([abs(error).mean("time"), (error**2).mean("time") ** 0.5])
    draw(axes[0, 2:], errors, ["MAE", "RMSE"], "mm/day", "viridis")

    series, panels = new_figure(size=(9, 2.6))
    for label, values, colour, width in (
        ("Observed mean", observed.mean("site"), "0.65", 2),
        ("Reconstructed mean", (observed + error).mean("site"), COLOURS[0], 0.7),
        ("RMSE", (error**2).mean("site") ** 0.5, COLOURS[5], 0.7),
    ):
        line = with_breaks(record.days, values.values)
        panels[0, 0].plot(*line, color=colour, linewidth=width, label=label)
    panels[0, 0].set_ylabel("Over the sites (mm/day)")
    day_axis(panels[0, 0], record.days)
    series.legend(loc="outside upper right", ncols=3)
    items: list[str | Table | Figure] = [
        "Each test day reduced to its latent state, and decoded from that alone. This shows what "
        "the compression loses. It is "
        "not a forecast: the model is given the very day.",
        Figure("reconstruction_maps", "By site.", figure),
        Figure("reconstruction_series", "By day.", series),
    ]
    return Section("Reconstruction", items, order=42)


def spectrum_section(
    evidence: Evidence, latent: analysis.Latent, window: int, region: np.ndarray | None
) -> Section:
    starts, length = analysis.window_starts(latent.record, evidence.test, window)
    if not len(starts):
        return Section("Dynamic modes", ["The test period has too few consecutive days."], 44)
    modes = analysis.window_modes(latent, starts, length, region)
    shuffled = analysis.window_modes(latent, starts, length, region, evidence.rng("shuffle"))
    overall = latent.overall_modes()
    items: list[str | Table | Figure] = [
        f"A DMD of the latent states in each of {len(starts)} overlapping windows of {length} test "
        f"days, of which the {analysis.TOP_MODES} largest modes are kept. A short window gives "
        "eigenvalues far from zero even for pure noise, so the tables repeat the analysis with "
        "each window's days shuffled: only a difference from that is evidence of dynamics.",
        figures.unit_circles(modes, overall),
        Table(
            "dmd_spectrum",
            "Medians and interquartile ranges (IQR) by the season of a window's middle day.",
            analysis.spectrum_table(modes, shuffled),
        ),
        figures.overall_maps(latent.record, overall),
        figures.window_maps(latent, modes, length),
    ]
    if region is not None:
        caption = (
            "Enrichment is the region's share of a pattern over its share of the sites. Recurrence "
            f"is the share of windows that have a mode above {analysis.RECURRENCE_THRESHOLD}."
        )
        items.append(figures.enrichment_boxes(latent.record, region, modes))
        items.append(Table("dmd_enrichment", caption, analysis.enrichment_table(modes, shuffled)))
    indices = analysis.monthly_indices(evidence.sources)
    amplitudes = analysis.monthly_amplitudes(overall, latent.record.days, figures.SHOWN_MODES)
    table = analysis.index_table(amplitudes, indices, latent.record.season_start)
    if len(table):
        caption = "Spearman correlations of the whole record's mode amplitudes with each index."
        items.append(figures.against_index(amplitudes, indices[table["index"][0]]))
        items.append(Table("dmd_index", caption, table))
    return Section("Dynamic modes", items, order=44)
