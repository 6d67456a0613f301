"""How far a score could have come out otherwise on other days of the same climate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rainlab.comparison.runs import Run
from rainlab.data.days import Days
from rainlab.numerics import spawn
from rainlab.numerics.significance import diebold_mariano

RESAMPLES = 2000
# Scores that are not the mean of a daily term of their own name.
_TERMS = {"crpss": "crps_fair", "rmse": "mse"}
_FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class DailyLosses:
    """The term behind a score as sums over sites and leads.

    The arrays are (2, run, day): the runs, then their references, which vary with the seed.
    """

    metric: str
    total: np.ndarray
    count: np.ndarray
    days: np.ndarray
    horizon: int

    @classmethod
    def of(cls, dailies: Sequence[xr.Dataset | None], metric: str) -> "DailyLosses | None":
        """None unless every run has kept the score day by day."""
        name, _, suffix = metric.partition("/")
        lead = re.fullmatch(r"lead_(\d+)", suffix)
        term = _TERMS.get(name, name)
        kept = [daily for daily in dailies if daily is not None and f"reference_{term}" in daily]
        if len(kept) < len(dailies) or (suffix and not lead):
            return None
        leads = slice(int(lead[1]) - 1, int(lead[1])) if lead else slice(None)

        def sums(suffix: str) -> np.ndarray:
            keys = f"{term}{suffix}", f"reference_{term}{suffix}"
            return np.array([[d[key].values[leads].sum(axis=0) for d in kept] for key in keys])

        days = Days.of(kept[0]["time"].values).number
        return cls(name, sums(""), sums("_count"), days, kept[0].sizes["lead"])

    @property
    def block(self) -> int:
        """Days resampled as one: twice the cube root of their number, as wet spells persist."""
        return max(2 * self.horizon, round(2 * len(self.days) ** (1 / 3)))

    def scores(self) -> np.ndarray:
        """(run, 1 + resample): the score as observed, then on each resample."""
        return self.skill() if self.metric == "crpss" else self._losses[0]

    def skill(self) -> np.ndarray:
        """(run, 1 + resample): 1 - loss / the reference's loss."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - self._losses[0] / self._losses[1]

    def p_value(self, one: int, other: int) -> float:
        """Diebold-Mariano, two-sided."""
        with np.errstate(divide="ignore", invalid="ignore"):
            daily = self.total[0, [one, other]] / self.count[0, [one, other]]
        return diebold_mariano(
            daily[0] - daily[1], weights=self.count[0, one], days=self.days, horizon=self.horizon
        ).p_value

    @cached_property
    def _losses(self) -> np.ndarray:
        total, count = (np.apply_along_axis(self._sums, 2, a) for a in (self.total, self.count))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(total / count) if self.metric == "rmse" else total / count

    @cached_property
    def _starts(self) -> np.ndarray:
        """(resample, block). All runs share them, which pairs their differences."""
        blocks = round(len(self.days) / self.block)
        return spawn(0, "bootstrap").integers(len(self.days), size=(RESAMPLES, blocks))

    def _sums(self, daily: np.ndarray) -> np.ndarray:
        """Over the days, then over each resample of a circular block bootstrap."""
        if self._starts.shape[1] < _FEWEST_BLOCKS:
            return np.array([daily.sum(), np.nan])
        running = np.cumsum(np.concatenate([[0], daily, daily[: self.block - 1]]))
        by_start = running[self.block :] - running[: -self.block]
        return np.append(daily.sum(), by_start[self._starts].sum(axis=1))


def read_daily(run: Run) -> xr.Dataset | None:
    try:
        return xr.load_dataset(run.folder / "daily_scores.nc", engine="netcdf4")
    except (OSError, ValueError):
        return None


def interval(values: np.ndarray) -> np.ndarray:
    """(3, ...) from (..., 1 + resample): the observed value and its 95% interval."""
    with np.errstate(invalid="ignore"):
        return np.stack([values[..., 0], *np.quantile(values[..., 1:], [0.025, 0.975], axis=-1)])


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted so that many comparisons hold no more chance findings than one. NaN stays NaN."""
    tested = np.flatnonzero(~np.isnan(p_values))
    order = tested[np.argsort(p_values[tested])]
    adjusted = p_values.copy()
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
