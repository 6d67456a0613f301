"""The classic weather generator."""

from typing import Literal

import numpy as np

from rainlab import Evidence, Record, option
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import YEAR
from rainlab_generators.amounts import mixture_amounts, mixture_estimate
from rainlab_generators.chain import ChainGenerator
from rainlab_generators.estimation import LEAST_CASES, P01, P11, wet_share

# What never happened in training is unlikely, not impossible.
_LEAST_CHANCE = 1e-6


class MarkovGamma(ChainGenerator):
    """A wet-dry Markov chain with Gamma amounts, fitted for each calendar day.

    The base model of De Vera and Terra (2018), made multi-site after Wilks (1998). It uses no
    covariate.
    """

    name = "markov_gamma"
    amounts: Literal["gamma", "mixed_exponential"] = option(
        "gamma", "The distribution of wet-day rain"
    )

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        """Likelihoods in nats, named as a regime model's. Only independent chains have one."""
        if self.has_amounts or self.occurrence_mixing is not None:
            return {}
        train, test = map(self._log_chances, (evidence.train, evidence.test))
        scores = {"log_likelihood": train.sum(), "nll_train": -train.mean()}
        if test.size and not evidence.in_sample:
            scores["nll_test"] = -test.mean()
        # Overlapping windows have no whole number of parameters.
        if self.window == YEAR // 2:
            parameters = scores["parameters"] = self.cycle[0].size
            days = np.isfinite(evidence.train.values).any(axis=1).sum()
            scores["bic_days"] = parameters * np.log(days) - 2 * train.sum()
            scores["bic_normalised"] = scores["bic_days"] / (2 * train.size)
        return {name: float(value) for name, value in scores.items()}

    def _log_chances(self, record: Record) -> np.ndarray:
        """Of each observed value. After a gap the chain starts from its stationary state."""
        rain, cycle = record.values, self.cycle[record.days.calendar_day].astype(float)
        before = np.where(record.days.starts[:, None], np.nan, np.roll(rain, 1, axis=0))
        chance = np.select(
            [before == 0, before > 0], [cycle[..., P01], cycle[..., P11]], wet_share(cycle)
        )
        chance = np.where(rain > 0, chance, 1 - chance)
        return np.log(np.maximum(chance[~np.isnan(rain)], _LEAST_CHANCE))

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
