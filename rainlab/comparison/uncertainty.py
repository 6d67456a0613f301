"""How far a score could have come out otherwise in other years of the same climate.

A score comes as (..., 1 + block): as observed, and then with each block of days left out. That is
the jackknife (Kuensch 1989). Sums and differences of such arrays are paired by block.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from rainlab.comparison.blocks import Blocks, effective_count

LEVEL = 0.05
# Scores that are not the mean of a daily term of their own name.
_TERMS = {"crpss": "crps_fair", "rmse": "mse"}


@dataclass(frozen=True)
class DailyLosses:
    """The term behind a score as sums over sites and leads.

    The arrays are (2, run, day): the runs, then their references, which vary with the seed.
    """

    metric: str
    total: np.ndarray
    count: np.ndarray
    blocks: Blocks

    @classmethod
    def of(
        cls, dailies: Sequence[xr.Dataset | None], metric: str, blocks: Blocks
    ) -> "DailyLosses | None":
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

        return cls(name, sums(""), sums("_count"), blocks)

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of a standard error. NaN if there are too few blocks for one."""
        count = effective_count(self.blocks.sums(self.count[0, 0]))
        return count - 1 if count >= 2 else np.nan

    def scores(self) -> np.ndarray:
        """(run, 1 + block)."""
        return self.skill() if self.metric == "crpss" else self._losses[0]

    def skill(self) -> np.ndarray:
        """(run, 1 + block): 1 - loss / the reference's loss."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - self._losses[0] / self._losses[1]

    def p_against_first(self) -> np.ndarray:
        """(run - 1,): two-sided, with Holm's correction over all pairs of runs.

        The first run was picked for its score, so any pair might have been the one looked at.
        """
        one, other = np.triu_indices(self.total.shape[1], 1)
        losses = self._losses[0]
        return holm(p_values(losses[one] - losses[other], self.freedom))[one == 0]

    @cached_property
    def _losses(self) -> np.ndarray:
        def left_out(daily: np.ndarray) -> np.ndarray:
            sums = self.blocks.sums(daily)[..., self.blocks.sums(self.count[0, 0]) > 0]
            return sums.sum(axis=-1, keepdims=True) - np.insert(sums, 0, 0, axis=-1)

        with np.errstate(divide="ignore", invalid="ignore"):
            means = left_out(self.total) / left_out(self.count)
            return np.sqrt(means) if self.metric == "rmse" else means


def interval(values: np.ndarray, freedom: float, level: float = 1 - LEVEL) -> np.ndarray:
    """(3, ...) from (..., 1 + block): the observed value and the ends of its interval."""
    reach = scipy.special.stdtrit(freedom, (1 + level) / 2) * _standard_error(values)
    return np.stack([values[..., 0], values[..., 0] - reach, values[..., 0] + reach])


def p_values(differences: np.ndarray, freedom: float) -> np.ndarray:
    """(...) from (..., 1 + block): a two-sided t test that a difference is zero."""
    size = np.abs(differences[..., 0])
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.where(size == 0, 0, size / _standard_error(differences))
    return 2 * scipy.special.stdtr(freedom, -statistic)


def holm(raw: np.ndarray) -> np.ndarray:
    """Adjusted so that many comparisons hold no more chance findings than one. NaN stays NaN."""
    adjusted, tested = raw.copy(), ~np.isnan(raw)
    if tested.sum() > 1:
        from statsmodels.stats.multitest import multipletests

        adjusted[tested] = multipletests(raw[tested], method="holm")[1]
    return adjusted


def _standard_error(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.sqrt(values[..., 1:].var(axis=-1) * (values.shape[-1] - 2))
