"""The randomised probability integral transform (PIT)."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rainlab import Cases, Evidence, Metric, Terms, option
from rainlab.report import Figure, Section, new_figure
from rainlab_metrics.tables import rows_of


class Pit(Metric):
    """Randomised PIT: the observation's rank among the members, uniform if they are calibrated.

    Rain ties at zero, so the observation takes a random place among the members that equal it.
    """

    name = "pit"
    better = {"pit_distance": "lower"}
    bins: int = option(10, "Bins of the histogram", minimum=2, maximum=100)

    def terms(self, cases: Cases) -> Terms:
        members, observed = cases.ensemble.values, cases.observed.values[..., None]
        below, tied = (members < observed).sum(axis=-1), (members == observed).sum(axis=-1)
        pit = (below + cases.rng.random(below.shape) * (tied + 1)) / (members.shape[-1] + 1)
        bins = np.arange(self.bins)
        inside = np.minimum((pit * self.bins).astype(int), self.bins - 1)[..., None] == bins
        centres = {"bin": (bins + 0.5) / self.bins}
        return {
            "pit": cases.observed.copy(data=pit),
            "pit_square": cases.observed.copy(data=pit**2),
            "pit_histogram": xr.DataArray(inside.astype("f4"), centres, ("time", "site", "bin")),
        }

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        surplus = (means["pit_histogram"] - 1 / self.bins).cumsum("bin", skipna=False)
        return {
            "pit_mean": means["pit"],
            "pit_variance": means["pit_square"] - means["pit"] ** 2,
            "pit_distance": abs(surplus).max("bin", skipna=False),
            "pit_histogram": means["pit_histogram"],
        }

    def report(self, evidence: Evidence) -> list[Section]:
        """The report of every run has the histogram of all sites."""
        zones = list(rows_of(evidence, "pit_histogram", "zone").groupby("zone"))
        if not zones:
            return []
        columns = min(len(zones), 4)
        rows = -(-len(zones) // columns)
        figure, axes = new_figure(rows, columns, size=(9, 0.7 + 1.5 * rows), sharey=True)
        for panel, (zone, histogram) in zip(axes.flat, zones, strict=False):
            panel.bar(histogram["bin"], 100 * histogram["value"], 0.92 / self.bins)
            panel.axhline(100 / self.bins, color="black", ls="--", lw=1)
            panel.set(title=f"Zone {zone}", xticks=[0, 0.5, 1])
        for panel in axes.flat[len(zones) :]:
            panel.remove()
        figure.supxlabel("Randomised PIT", size=9)
        figure.supylabel("Cases (%)", size=9)
        caption = "Flat is calibrated. A U means too little spread, and a slope a bias."
        return [Section("Calibration by zone", [Figure("pit", caption, figure)], order=27)]
