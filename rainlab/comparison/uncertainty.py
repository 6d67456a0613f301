"""How far a score could have come out otherwise on other days of the same climate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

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
    """The term behind a score as (run, day) sums over sites and leads. Row -1 is the reference."""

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
        rows = [(daily, term) for daily in kept] + [(kept[0], f"reference_{term}")]
        return cls(
            name,
            np.stack([daily[key].values[leads].sum(axis=0) for daily, key in rows]),
            np.stack([daily[f"{key}_count"].values[leads].sum(axis=0) for daily, key in rows]),
            Days.of(kept[0]["time"].values).number,
            kept[0].sizes["lead"],
        )

    @property
    def block(self) -> int:
        """Days resampled as one: twice the cube root of their number, as wet spells persist."""
        return max(2 * self.horizon, round(2 * len(self.days) ** (1 / 3)))

    def means(self) -> np.ndarray:
        """(run, 1 + resample): as observed, then on each resample, which all runs share.

        A circular block bootstrap. With too few blocks the resamples are NaN.
        """
        length, block = len(self.days), self.block
        blocks = round(length / block)
        with np.errstate(divide="ignore", invalid="ignore"):
            observed = self.total.sum(axis=1, keepdims=True) / self.count.sum(axis=1, keepdims=True)
            if blocks < _FEWEST_BLOCKS:
                return np.hstack([observed, np.full((len(observed), 1), np.nan)])
            starts = spawn(0, "bootstrap").integers(length, size=(RESAMPLES, blocks))

            def resampled(daily: np.ndarray) -> np.ndarray:
                running = np.cumsum(np.concatenate([[0], daily, daily[:block]]))
                return (running[starts + block] - running[starts]).sum(axis=1)

            rows = zip(self.total, self.count, strict=True)
            return np.hstack([observed, [resampled(t) / resampled(c) for t, c in rows]])

    def scores(self) -> np.ndarray:
        """`means` on the scale of the score itself."""
        return self.skill() if self.metric == "crpss" else self._losses()

    def skill(self) -> np.ndarray:
        """(run, 1 + resample): 1 - loss / the reference's loss."""
        losses = self._losses()
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - losses / losses[-1]

    def p_value(self, one: int, other: int) -> float:
        """Diebold-Mariano, two-sided."""
        with np.errstate(divide="ignore", invalid="ignore"):
            daily = self.total[[one, other]] / self.count[[one, other]]
        return diebold_mariano(
            daily[0] - daily[1], weights=self.count[one], days=self.days, horizon=self.horizon
        ).p_value

    def _losses(self) -> np.ndarray:
        return np.sqrt(self.means()) if self.metric == "rmse" else self.means()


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
