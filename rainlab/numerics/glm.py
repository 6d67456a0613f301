"""Logistic, log-linear and multinomial regressions, under the learned penalties of `ridge.py`."""

import numpy as np
import scipy

from rainlab.numerics.ridge import Group, Prior, fit_units

__all__ = ["Group", "Prior", "fit_sites", "fit_states"]

_LEARNING_SITES = 32
# Days' worth of weight on the spread of exponential amounts, for sites that have few.
_PRIOR_DAYS = 10


def fit_sites(
    shared: np.ndarray,
    local: list[np.ndarray],
    target: np.ndarray,
    prior: Prior,
    binary: bool,
    modulation: np.ndarray | None = None,
) -> np.ndarray:
    """Coefficients (predictor, site) of a logistic, or else a log-linear, regression per site.

    `shared` is (day, predictor) and starts with the intercept, each of `local` is (day, site),
    and `target` is (day, site) with NaN on the days that a site leaves out. After those
    predictors comes each of `local` times each column of the (day, column) `modulation`.
    """
    counts = (~np.isnan(target)).sum(axis=0)
    overall = (np.nansum(target) + 0.5) / (counts.sum() + 1)
    mean = (np.nansum(target, axis=0) + overall) / (counts + 1)
    start = np.zeros((target.shape[1], len(prior.group)))
    start[:, 0] = scipy.special.logit(mean) if binary else np.log(mean)
    by_predictor = np.ascontiguousarray(shared.T)
    factors = by_predictor[:0] if modulation is None else np.ascontiguousarray(modulation.T)
    width = len(by_predictor)

    def likelihood(site: int) -> _OneOutput:
        rows = np.flatnonzero(~np.isnan(target[:, site]))
        design = np.empty((len(prior.group), len(rows)), shared.dtype)
        by_predictor.take(rows, axis=1, out=design[:width], mode="clip")
        own, products = np.split(design[width:], [len(local)])
        for column, values in zip(own, local, strict=True):
            column[:] = values[rows, site]
        out = products.reshape(len(own), len(factors), len(rows))
        np.multiply(own[:, None], factors[:, rows], out=out)
        return _OneOutput(design, target[rows, site].astype(shared.dtype), binary)

    # The priors are shared, so a spread of the better observed sites is enough to learn them.
    candidates = np.flatnonzero(counts >= 0.5 * np.median(counts))
    learners = candidates[:: -(-len(candidates) // _LEARNING_SITES)]
    return fit_units(likelihood, start, prior, learners).T.copy()


def fit_states(design: np.ndarray, states: np.ndarray, count: int, prior: Prior) -> np.ndarray:
    """Coefficients (predictor, state) of a multinomial logit for the states of the days."""
    observed = np.eye(count, dtype=design.dtype)[:, states]
    start = np.zeros((count, design.shape[1]))
    start[:, 0] = np.log((observed.sum(axis=1) + 0.5) * count / len(states))
    unpooled = Prior(prior.group, prior.least_variance, np.zeros_like(prior.pooled))
    likelihood = _Multinomial(np.ascontiguousarray(design.T), observed)
    fitted = fit_units(lambda _: likelihood, start.reshape(1, -1), unpooled, np.zeros(1, int))
    return fitted.reshape(count, -1).T.copy()


class _Regression:
    def __init__(self, design: np.ndarray) -> None:
        #: (predictor, day)
        self.design = design

    def move(self, step: np.ndarray) -> float:
        return float(np.abs(self.linear(step)).max(initial=0))

    def linear(self, coefficients: np.ndarray) -> np.ndarray:
        """(output, day)."""
        return coefficients.astype(self.design.dtype).reshape(-1, len(self.design)) @ self.design

    def gram(self, weight: np.ndarray) -> np.ndarray:
        weighted = self.design * np.sqrt(weight)
        return (weighted @ weighted.T).astype(float)


class _OneOutput(_Regression):
    def __init__(self, design: np.ndarray, target: np.ndarray, binary: bool) -> None:
        super().__init__(design)
        self.target, self.binary = target, binary

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        (linear,) = self.linear(coefficients)
        if self.binary:
            chance = scipy.special.expit(linear)
            self.weight = chance * (1 - chance)
            return self.design @ (self.target - chance)
        # Quasi-Poisson equations make fitted totals equal observed ones along every predictor.
        # A Gamma likelihood lets the many days of drizzle set the effects on the few heavy ones.
        mean = np.exp(linear)
        squares = ((self.target - mean) ** 2 / mean).sum() + _PRIOR_DAYS * np.exp(coefficients[0])
        spread = float(squares / (len(mean) + _PRIOR_DAYS))
        self.weight = mean / spread
        return self.design @ (self.target - mean) / spread

    def curvature(self) -> np.ndarray:
        return self.gram(self.weight)


class _Multinomial(_Regression):
    def __init__(self, design: np.ndarray, observed: np.ndarray) -> None:
        super().__init__(design)
        self.observed = observed

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        self.chances = scipy.special.softmax(self.linear(coefficients), axis=0)
        return ((self.observed - self.chances) @ self.design.T).ravel()

    def curvature(self) -> np.ndarray:
        """As a sum over pairs of states, which rounding cannot make indefinite."""
        count, width = len(self.chances), len(self.design)
        blocks = np.zeros((count, width, count, width))
        for first, second in zip(*np.triu_indices(count, 1), strict=True):
            block = self.gram(self.chances[first] * self.chances[second])
            blocks[first, :, second] = blocks[second, :, first] = -block
            blocks[first, :, first] += block
            blocks[second, :, second] += block
        return blocks.reshape(count * width, -1)
