"""Stochastic EM for a Gaussian copula: draw the dry and missing values, refit, and repeat."""

import numpy as np

from rainlab.numerics import parallel_map
from rainlab_dependence.censored import Censored, truncated_normal
from rainlab_dependence.factors import Factors

_BURN_IN, _ITERATIONS, _FINAL_STEPS = 6, 24, 5
# A short record is completed several times over, so that the draws add little noise to the fit.
_MOST_COPIES, _ENOUGH_DAYS = 8, 4000
_FACTORS, _DAYS_PER_FACTOR = 24, 10


def fit_censored(
    observed: Censored, zones: list[slice], rng: np.random.Generator
) -> tuple[Factors, np.ndarray]:
    """The correlations, and (site, copies x day) scores with the hidden values filled in."""
    sites, days = observed.seen.shape
    count = max(1, min(_FACTORS + len(zones), sites // 2, days // _DAYS_PER_FACTOR))
    expected = observed.expected()
    model = Factors.first_guess(expected, observed.seen, zones, count)
    chain = Chain(observed, expected, zones, rng)
    for _ in range(_BURN_IN):
        chain.sweep(model)
    copies = int(np.clip(round(_ENOUGH_DAYS / days), 1, _MOST_COPIES))
    kept = []
    for remaining in reversed(range(_ITERATIONS)):
        model = model.improved(chain.sweep(model), days)
        if remaining % 2 == 0 and remaining < 2 * copies:
            kept.append(chain.scores.copy())
    completed = np.concatenate(kept, axis=1)
    for _ in range(_FINAL_STEPS):
        model = model.improved(completed, days)
    return model, completed


def complete(observed: Censored, model: Factors, rng: np.random.Generator) -> np.ndarray:
    """(site, day) scores with the hidden values drawn from a fitted model."""
    chain = Chain(observed, observed.expected(), model.zones, rng)
    for _ in range(_ITERATIONS):
        chain.sweep(model)
    return chain.scores


class Chain:
    """A Gibbs sampler of the hidden scores given those observed."""

    def __init__(
        self, observed: Censored, start: np.ndarray, zones: list[slice], rng: np.random.Generator
    ) -> None:
        self.scores, self.zones, self.rng = start.astype(np.float32), zones, rng
        for zone in zones:
            seen = observed.seen[zone]
            day_mean = start[zone].sum(axis=0) / (seen.sum(axis=0) + 1)
            self.scores[zone] = np.where(seen, start[zone], day_mean)
        self.streams = [
            np.random.default_rng(seed) for seed in rng.integers(2**63, size=len(zones))
        ]
        #: For each site, its hidden days and their bounds.
        self.hidden = [
            (hidden.nonzero()[0], low[hidden], high[hidden])
            for hidden, low, high in zip(observed.hidden, observed.low, observed.high, strict=True)
        ]

    def sweep(self, model: Factors) -> np.ndarray:
        precisions, regression, covariance = model.posterior()
        noise = self.rng.standard_normal((len(covariance), self.scores.shape[1]), np.float32)
        factors = regression @ self.scores + np.linalg.cholesky(covariance).astype("f4") @ noise

        def redraw(number: int) -> None:
            zone, precision = self.zones[number], precisions[number]
            scores, rng = self.scores[zone], self.streams[number]
            shared = model.loadings[zone].astype(np.float32) @ factors
            residuals = scores - shared
            weights = (precision / precision.diagonal()[:, None]).astype(np.float32)
            spreads = (precision.diagonal() ** -0.5).tolist()
            for site, (days, low, high) in enumerate(self.hidden[zone]):
                mean = (scores[site] - weights[site] @ residuals)[days]
                scores[site][days] = truncated_normal(mean, spreads[site], low, high, rng)
                residuals[site] = scores[site] - shared[site]

        parallel_map(redraw, range(len(self.zones)))
        return self.scores
