"""A Gamma-mixture body spliced to a generalised Pareto tail (Herrera et al. 2026)."""

import copy
from typing import Self

import numpy as np
import scipy

from rainlab import option
from rainlab_marginals.gamma import GammaMixture
from rainlab_marginals.pareto import fit_pareto, log_survival
from rainlab_marginals.pooling import EDGES, Histogram


class SplicedGamma(GammaMixture):
    """A dry mass, a Gamma-mixture body and a generalised Pareto tail, with a continuous cdf."""

    tail_quantile: float = option(
        0.9, "The quantile of wet amounts at which the tail begins", minimum=0.5, maximum=0.99
    )

    def _kink(self) -> float:
        return self.tail_quantile

    def _fit_ratios(self, histogram: Histogram) -> np.ndarray:
        super()._fit_ratios(histogram)
        return self._fit_tail(histogram)

    def with_tails_at(
        self, levels: list[float], rain: np.ndarray, weights: np.ndarray
    ) -> list[Self]:
        """As if it had been fitted to the same data with each of these as `tail_quantile`."""
        others = [copy.copy(self) for _ in levels]
        mean, histogram = others[0]._pooled(rain, weights)
        for other, level in zip(others, levels, strict=True):
            other.tail_quantile = level
            other.scale = mean / other._fit_tail(histogram)
            vars(other).pop("_table", None)
        return others

    def _fit_tail(self, histogram: Histogram) -> np.ndarray:
        #: Each (cell,), in units of `scale`.
        self.tail_start = start = histogram.quantile(self.tail_quantile)
        self.tail_scale, self.tail_shape = fit_pareto(*_excesses(histogram, start))
        #: Stretches the body's cdf so that it meets the tail's.
        self.body_factor = self.tail_quantile / super()._ratio_cdf(start, np.arange(len(start)))

        below = scipy.special.gammainc(self.shape + 1, self.rate * start)
        body = self.body_factor * (self.weight * self.shape / self.rate * below).sum(axis=0)
        return body + (1 - self.tail_quantile) * (start + self.tail_scale / (1 - self.tail_shape))

    def _ratio_cdf(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        tail, level = ratio > self.tail_start[cell], np.empty(len(ratio))
        body = cell[~tail]
        level[~tail] = self.body_factor[body] * super()._ratio_cdf(ratio[~tail], body)
        survival = np.exp(self._log_survival(ratio[tail], cell[tail]))
        level[tail] = 1 - (1 - self.tail_quantile) * survival
        return level

    def _ratio_density(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        tail, density = ratio > self.tail_start[cell], np.empty(len(ratio))
        body, top = cell[~tail], cell[tail]
        density[~tail] = self.body_factor[body] * super()._ratio_density(ratio[~tail], body)
        decay = np.exp((1 + self.tail_shape[top]) * self._log_survival(ratio[tail], top))
        density[tail] = (1 - self.tail_quantile) * decay / self.tail_scale[top]
        return density

    def _log_survival(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        excess = (ratio - self.tail_start[cell]) / self.tail_scale[cell]
        return log_survival(excess, self.tail_shape[cell])


def _excesses(histogram: Histogram, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(cell, bin): excesses over `start` and their days, with a share of the bin that it cuts."""
    low, high, start = EDGES[:-1], np.r_[EDGES[1:-1], 2 * EDGES[-2]], start[:, None]
    share = np.clip((high - start) / (high - low), 0, 1)
    excess = np.where(share < 1, share * (high - low) / 2, histogram.ratio - start)
    used = share.any(axis=0)
    return excess[:, used], (histogram.days * share)[:, used]
