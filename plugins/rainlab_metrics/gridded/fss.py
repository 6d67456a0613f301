"""The fractions skill score."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rainlab import Cases, Grid, Metric, Needs, RainlabError, Terms, option
from rainlab_metrics.gridded.detection import THRESHOLDS, reaches
from rainlab_metrics.naming import in_mm, rank_by

_WINDOWS = [3, 5, 9, 17]


def neighbourhood_counts(flags: np.ndarray, grid: Grid, windows: list[int]) -> np.ndarray:
    """(window, ..., site): how many of `flags` (..., site) are true in the square around a site."""
    height, width = grid.shape
    # A summed-area table, with a leading row and column of zeros.
    table = np.zeros((*flags.shape[:-1], height + 1, width + 1), np.int32)
    table[..., 1:, 1:][..., grid.mask.values] = flags
    table = table.cumsum(axis=-1, dtype=np.int32).cumsum(axis=-2, dtype=np.int32)
    row, column = np.nonzero(grid.mask.values)
    counts = []
    for reach in (window // 2 for window in windows):
        top, bottom = np.maximum(row - reach, 0), np.minimum(row + reach + 1, height)
        left, right = np.maximum(column - reach, 0), np.minimum(column + reach + 1, width)
        lower = table[..., bottom, right] - table[..., bottom, left]
        counts.append(lower - table[..., top, right] + table[..., top, left])
    return np.stack(counts)


class FractionsSkill(Metric):
    """The fractions skill score of the ensemble mean (Roberts and Lean 2008).

    FSS = 1 - sum (f - o)^2 / sum (f^2 + o^2), summed over all days and observed cells, where f and
    o are the shares of a square's observed cells that reach the threshold. Cells that are masked,
    missing or off the grid count as neither wet nor dry.
    """

    name = "fss"
    needs = Needs(grid=True, amounts=True)
    multivariate = True
    thresholds: list[float] = option(THRESHOLDS, "In mm/day", minimum=0)
    windows: list[int] = option(_WINDOWS, "Sides of the squares, in cells; odd", minimum=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.windows or any(window % 2 == 0 for window in self.windows):
            raise RainlabError(
                f"metrics.fss.windows must be odd numbers, so that each square has a centre, "
                f"not {self.windows}."
            )
        endings = [f"{mm}_{cells}" for mm in in_mm(self.thresholds) for cells in self.windows]
        rank_by(self, endings, fss="higher")

    def terms(self, cases: Cases) -> Terms:
        grid, seen = cases.record.grid, ~np.isnan(cases.record.values)
        assert grid is not None
        weight = seen / np.maximum(neighbourhood_counts(seen, grid, self.windows), 1)
        terms = {}
        for threshold in self.thresholds:
            forecast, observed = (
                weight * neighbourhood_counts(reaches(rain, threshold) & seen, grid, self.windows)
                for rain in (cases.mean.values, cases.record.values)
            )
            sums = {"error": (forecast - observed) ** 2, "worst": forecast**2 + observed**2}
            for name, values in sums.items():
                terms[f"fss_{name}_{threshold:g}mm"] = xr.DataArray(
                    values.sum(axis=-1).T, dims=("time", "window")
                )
        return terms

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        scores = {}
        for suffix in (f"{threshold:g}mm" for threshold in self.thresholds):
            skill = 1 - means[f"fss_error_{suffix}"] / means[f"fss_worst_{suffix}"]
            for column, window in enumerate(self.windows):
                scores[f"fss_{suffix}_{window}"] = skill.isel(window=column)
        return scores
