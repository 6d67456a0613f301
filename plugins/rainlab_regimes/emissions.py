"""Rain at each site given the state: wet or dry, and a Gamma mixture for wet days' amounts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rainlab.numerics import gamma_shape
from rainlab_regimes import kernels
from rainlab_regimes.observations import Observations

#: Without a cap, a component collapses onto one of the values that a gauge rounds to.
SHAPE_BOUNDS = (0.05, 10.0)
#: The weight of the priors, in days per site and state.
_PRIOR_DAYS = 0.5
_PRIOR_WET_DAYS = 1.0


@dataclass(frozen=True, eq=False)
class Emissions:
    """`wet_probability` is (site, state). The rest is (site, state, component), maybe of none."""

    wet_probability: np.ndarray
    weight: np.ndarray
    shape: np.ndarray
    rate: np.ndarray

    @cached_property
    def terms(self) -> np.ndarray:
        """(site, state, component, 3): the factors of 1, log x and x in each log-probability."""
        log_wet = np.log(self.wet_probability)[..., None]
        if not self.weight.size:
            return np.stack([log_wet, 0 * log_wet, 0 * log_wet], axis=-1)
        terms = self.amount_terms.copy()
        terms[..., 0] += log_wet
        return terms

    @cached_property
    def amount_terms(self) -> np.ndarray:
        constant = np.log(self.weight) + self.shape * np.log(self.rate)
        return np.stack([constant - special.gammaln(self.shape), self.shape - 1, -self.rate], -1)

    @property
    def mean(self) -> np.ndarray:
        """(site, state): mean daily rain, or the wet probability if amounts are not modelled."""
        if not self.weight.size:
            return self.wet_probability
        return self.wet_probability * (self.weight * self.shape / self.rate).sum(axis=-1)

    def log_probability(self, rain: Observations) -> np.ndarray:
        """(day, state)."""
        log_dry = np.log1p(-self.wet_probability)
        # Every day gets the log-probability of a day without an entry, and an entry corrects it.
        unlisted = log_dry * rain.mostly_dry[:, None]
        terms = np.array(self.terms, order="C")
        terms[..., 0] -= unlisted[..., None]
        level_zero = np.ascontiguousarray(np.where(rain.mostly_dry[:, None], -log_dry, log_dry))
        return kernels.log_emissions(rain.arrays, rain.days, level_zero, terms) + unlisted.sum(0)

    def at_site(self, site: int, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each (value, state): the cdf and the log-density of amounts, given that it rains."""
        x = amounts.astype(float)[:, None, None]
        below = special.gammainc(self.shape[site], self.rate[site] * x)
        constant, by_log, by_amount = np.moveaxis(self.amount_terms[site], -1, 0)
        density = np.logaddexp.reduce(constant + by_log * np.log(x) + by_amount * x, axis=-1)
        return (self.weight[site] * below).sum(axis=-1), density

    def free(self) -> list[np.ndarray]:
        """The parameters on scales where any value is allowed."""
        logs = map(np.log, (self.weight, self.shape, self.rate))
        return [special.logit(self.wet_probability), *logs]

    @classmethod
    def of_free(cls, logit: np.ndarray, *logs: np.ndarray) -> "Emissions":
        weight, shape, rate = map(np.exp, logs)
        return cls(special.expit(logit), weight / weight.sum(axis=-1, keepdims=True), shape, rate)

    def reordered(self, order: np.ndarray) -> "Emissions":
        arrays = self.wet_probability, self.weight, self.shape, self.rate
        return Emissions(*(array[:, order] for array in arrays))


@dataclass(frozen=True, eq=False)
class EmissionPrior:
    """A fraction of a day of each site's own climate, added to every state.

    It keeps the parameters finite where a state has few days, or no wet day, at a site.
    """

    #: (site, 1)
    wet_probability: np.ndarray
    #: (site, 1, component, 3): made-up sums of 1, log x and x.
    sums: np.ndarray

    @classmethod
    def of(cls, rain: Observations, components: int) -> "EmissionPrior":
        ones = np.zeros((len(rain.entry_edges) - 1, 1, 1, 3))
        dry, sums = _statistics(rain, np.ones((rain.days, 1)), ones)
        wet, total = sums[:, :, 0, 0], sums[:, :, 0, 2]
        mean = (total + (total.sum() + 1) / (wet.sum() + 1)) / (wet + 1)
        # Exponential components whose means are spread around the site's.
        spread = np.geomspace(1, 3 * max(components, 1), components)
        means = mean[..., None] * spread / max(spread.sum(), 1) * components
        made_up = np.stack([np.ones_like(means), np.log(means) - np.euler_gamma, means], axis=-1)
        return cls((wet + 0.5) / (wet + dry + 1), made_up * _PRIOR_WET_DAYS / max(components, 1))

    def start(self, states: int) -> Emissions:
        """The prior's own mode, alike in all states."""
        sites, _, components, _ = self.sums.shape
        return self._maximise(
            np.zeros((sites, states)), np.zeros((sites, states, max(components, 1), 3))
        )

    def update(self, current: Emissions, rain: Observations, posterior: np.ndarray) -> Emissions:
        """The M step, given `posterior` (day, state)."""
        return self._maximise(*_statistics(rain, posterior, current.terms))

    def log_density(self, emissions: Emissions) -> float:
        fitted, wet = emissions.wet_probability, self.wet_probability
        total = _PRIOR_DAYS * (wet * np.log(fitted) + (1 - wet) * np.log1p(-fitted)).sum()
        if self.sums.size:
            total += (self.sums * emissions.amount_terms).sum()
        return float(total)

    def _maximise(self, dry: np.ndarray, sums: np.ndarray) -> Emissions:
        wet = sums[..., 0].sum(axis=-1)
        wet_probability = (wet + _PRIOR_DAYS * self.wet_probability) / (wet + dry + _PRIOR_DAYS)
        if not self.sums.size:
            return Emissions(wet_probability, *np.empty((3, *wet.shape, 0)))
        count, sum_log, sum_amount = np.moveaxis(sums + self.sums, -1, 0)
        mean = sum_amount / count
        shape = np.clip(gamma_shape(np.log(mean) - sum_log / count), *SHAPE_BOUNDS)
        return Emissions(wet_probability, count / count.sum(-1, keepdims=True), shape, shape / mean)


def _statistics(
    rain: Observations, posterior: np.ndarray, terms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Expected dry days (site, state), and sums of (1, log x, x) in the shape of `terms`."""
    level_zero, sums = kernels.statistics(rain.arrays, posterior, np.ascontiguousarray(terms))
    unlisted = np.ones(rain.days) @ posterior - level_zero - sums[..., 0].sum(axis=-1)
    return np.where(rain.mostly_dry[:, None], np.maximum(unlisted, 0), level_zero), sums
