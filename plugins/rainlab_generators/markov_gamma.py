"""The classic weather generator."""

from typing import Literal

import numpy as np

from rainlab import Record, option
from rainlab.numerics import parallel_map
from rainlab_generators.amounts import mixture_amounts, mixture_estimate
from rainlab_generators.chain import ChainGenerator
from rainlab_generators.estimation import LEAST_CASES


class MarkovGamma(ChainGenerator):
    """A wet-dry Markov chain with Gamma amounts, fitted for each calendar day.

    The base model of De Vera and Terra (2018), made multi-site after Wilks (1998). It uses no
    covariate.
    """

    name = "markov_gamma"
    amounts: Literal["gamma", "mixed_exponential"] = option(
        "gamma", "The distribution of wet-day rain"
    )

    def _fit_cycle(self, record: Record) -> np.ndarray:
        cycle = super()._fit_cycle(record)
        if self.amounts == "gamma" or record.occurrence_only:
            return cycle

        def of_site(site: int) -> np.ndarray:
            wet = record.values[:, site] > 0
            if wet.sum() < LEAST_CASES:
                mean = cycle[:, site, 2] * cycle[:, site, 3]
                return np.column_stack([np.full_like(mean, 0.5), mean, mean])
            excess = record.values[wet, site].astype(float) - self.offset
            return mixture_estimate(excess, record.days.calendar_day[wet], self.window, LEAST_CASES)

        mixtures = np.stack(parallel_map(of_site, range(len(record.sites))), axis=1)
        return np.concatenate([cycle[..., :2], mixtures], axis=-1)

    def _excess(self, normals: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        if self.amounts == "gamma":
            return super()._excess(normals, parameters)
        return mixture_amounts(normals, parameters)

    def _wet_day_mean(self) -> np.ndarray:
        if self.amounts == "gamma":
            return super()._wet_day_mean()
        weight, small, large = np.moveaxis(self.cycle[..., 2:], -1, 0)
        return self.offset + weight * small + (1 - weight) * large
