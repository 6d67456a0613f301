"""Stochastic EM for a Gaussian copula: draw the dry and missing values, refit, and repeat."""

import numpy as np

from rainlab.numerics.censored.factors import Factors
from rainlab.numerics.censored.first_guess import first_guess
from rainlab.numerics.censored.intervals import Censored
from rainlab.numerics.lanes import padded

_BURN_IN, _FINAL_STEPS = 10, 5
# A short record is completed several times over, so that the draws add little noise to the fit.
_MOST_COPIES, _ENOUGH_DAYS = 8, 4000
_FACTORS, _DAYS_PER_FACTOR = 24, 10


def fit_censored(
    observed: Censored, zones: list[slice], rng: np.random.Generator
) -> tuple[Factors, np.ndarray]:
    """The correlations, and (site, copies x day) scores with the hidden values filled in."""
    sites, days = observed.seen.shape
    count = max(1, min(_FACTORS + len(zones), sites // 2, days // _DAYS_PER_FACTOR))
    model = first_guess(observed, zones, count)
    chain = Chain(observed, model, rng)
    for _ in range(_BURN_IN):
        chain.sweep(model)
    copies = int(np.clip(round(_ENOUGH_DAYS / days), 1, _MOST_COPIES))
    kept = []
    for remaining in reversed(range(_iterations(observed))):
        model = model.improved(chain.sweep(model), days)
        if remaining % 2 == 0 and remaining < 2 * copies:
            kept.append(chain.scores.copy())
    completed = np.concatenate(kept, axis=1)
    for _ in range(_FINAL_STEPS):
        model = model.improved(completed, days)
    return model, completed


def complete(observed: Censored, model: Factors, rng: np.random.Generator) -> np.ndarray:
    """(site, day) scores with the hidden values drawn from a fitted model."""
    chain = Chain(observed, model, rng)
    for _ in range(_iterations(observed)):
        chain.sweep(model)
    return np.ascontiguousarray(chain.scores)


def _iterations(observed: Censored) -> int:
    """Both EM and the chain slow down as more is hidden."""
    return round(2 * _MOST_COPIES + 40 * observed.hidden.mean() ** 2)


class Chain:
    """A Markov chain of the hidden scores given those observed."""

    def __init__(self, observed: Censored, model: Factors, rng: np.random.Generator) -> None:
        self.rng, scores = (
            np.random.Generator(np.random.SFC64(rng.integers(2**63))),
            observed.moments()[0],
        )
        for zone in model.zones:
            seen, start = observed.seen[zone], scores[zone]
            np.copyto(start, start.sum(axis=0) / (seen.sum(axis=0) + 1), where=~seen)
        np.clip(scores, observed.low, observed.high, out=scores)
        # A value that is known has no room to move.
        self._low, self._high = (
            padded(np.where(observed.hidden, bound, scores))
            for bound in (observed.low, observed.high)
        )
        self._blocks = padded(scores)
        self.scores = self._blocks[:, : scores.shape[1]]

    def sweep(self, model: Factors) -> np.ndarray:
        """Move each site given all others. The other zones act through the factors alone."""
        from rainlab.numerics.censored.kernel import move_sites

        precisions, regression, _ = model.posterior()
        factors = regression @ self._blocks
        for zone, precision in zip(model.zones, precisions, strict=True):
            scores, weighted = self._blocks[zone], precision @ model.loadings[zone]
            precision = precision - weighted @ regression[:, zone]
            diagonal = precision.diagonal()[:, None]
            factors -= regression[:, zone] @ scores
            outside = (weighted / diagonal).astype(np.float32) @ factors
            inside = (np.eye(len(scores)) - precision / diagonal).astype(np.float32, order="C")
            spread, uniforms = diagonal[:, 0] ** -0.5, self.rng.random(scores.shape, np.float32)
            move_sites(scores, self._low[zone], self._high[zone], outside, inside, spread, uniforms)
            factors += regression[:, zone] @ scores
        return self.scores
