"""Logistic, log-linear and multinomial regressions, under the learned penalties of `ridge.py`."""

import functools

import numpy as np
import scipy

from rainlab.numerics.ridge import Group, Prior, fit_units

__all__ = ["Group", "Prior", "fit_sites", "fit_states"]

_LEARNING_SITES, _MOSTLY = 32, 0.8
# So many days of a design stay in the processor's cache.
_DAYS_AT_ONCE = 2000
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
    by_site = [np.ascontiguousarray(values.T, shared.dtype) for values in (target, *local)]
    # A few days that are left out cost less to carry along than to cut out, unless they hold NaN.
    finite = np.isfinite(by_predictor).all() and np.isfinite(factors).all()
    least_to_keep_all = len(shared) * (_MOSTLY if finite else 1)

    def likelihood(site: int) -> _OneOutput:
        own = np.array([values[site] for values in by_site])
        common, seasonal = by_predictor, factors
        if counts[site] < least_to_keep_all:
            rows = np.flatnonzero(~np.isnan(own[0]))
            own, common, seasonal = (a.take(rows, axis=1) for a in (own, common, seasonal))
        values = own[1:] if counts[site] == own.shape[1] else np.where(np.isnan(own[0]), 0, own[1:])
        products = (values[:, None] * seasonal).reshape(len(local) * len(factors), own.shape[1])
        return _OneOutput(
            [common, values, products.astype(shared.dtype, copy=False)], own[0], binary
        )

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
    def __init__(self, design: list[np.ndarray]) -> None:
        #: (predictor, day), in blocks of predictors.
        self.design, ends = design, np.cumsum([len(block) for block in design]).tolist()
        self.blocks = [
            (block, slice(end - len(block), end))
            for block, end in zip(design, ends, strict=True)
            if len(block)
        ]
        self.width = ends[-1]

    def move(self, step: np.ndarray) -> float:
        return float(np.abs(self.linear(step)).max(initial=0))

    def linear(self, coefficients: np.ndarray) -> np.ndarray:
        """(output, day)."""
        by_output = coefficients.astype(self.design[0].dtype).reshape(-1, self.width)
        return functools.reduce(np.add, (by_output[:, own] @ block for block, own in self.blocks))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """(..., predictor): each predictor times (..., day) `values`, summed over the days."""
        return np.concatenate([values @ block.T for block, _ in self.blocks], axis=-1)

    def gram(self, weight: np.ndarray) -> np.ndarray:
        root, gram = np.sqrt(weight), np.zeros((self.width, self.width))
        for first in range(0, len(weight), _DAYS_AT_ONCE):
            days = slice(first, first + _DAYS_AT_ONCE)
            weighted = np.empty((self.width, len(root[days])), root.dtype)
            for block, own in self.blocks:
                np.multiply(block[:, days], root[days], out=weighted[own])
            gram += weighted @ weighted.T
        return gram


class _OneOutput(_Regression):
    def __init__(self, design: list[np.ndarray], target: np.ndarray, binary: bool) -> None:
        """A day whose `target` is NaN has no weight."""
        super().__init__(design)
        self.used, self.binary = ~np.isnan(target), binary
        self.target = np.where(self.used, target, 0)

    def linear(self, coefficients: np.ndarray) -> np.ndarray:
        return super().linear(coefficients) * self.used

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        (linear,) = self.linear(coefficients)
        if self.binary:
            chance = self.used / (1 + np.exp(np.minimum(-linear, 80)))
            self.weight = chance * (1 - chance)
            return self.sums(self.target - chance)
        # Quasi-Poisson equations make fitted totals equal observed ones along every predictor.
        # A Gamma likelihood lets the many days of drizzle set the effects on the few heavy ones.
        mean = np.exp(linear)
        errors = (self.target - mean) * self.used
        squares = (errors**2 / mean).sum() + _PRIOR_DAYS * np.exp(coefficients[0])
        spread = float(squares / (self.used.sum() + _PRIOR_DAYS))
        self.weight = mean * self.used / spread
        return self.sums(errors) / spread

    def curvature(self) -> np.ndarray:
        return self.gram(self.weight)


class _Multinomial(_Regression):
    def __init__(self, design: np.ndarray, observed: np.ndarray) -> None:
        super().__init__([design])
        self.observed = observed

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        self.chances = scipy.special.softmax(self.linear(coefficients), axis=0)
        return self.sums(self.observed - self.chances).ravel()

    def curvature(self) -> np.ndarray:
        """As a sum over pairs of states, which rounding cannot make indefinite."""
        count, width = len(self.chances), self.width
        blocks = np.zeros((count, width, count, width))
        for first, second in zip(*np.triu_indices(count, 1), strict=True):
            block = self.gram(self.chances[first] * self.chances[second])
            blocks[first, :, second] = blocks[second, :, first] = -block
            blocks[first, :, first] += block
            blocks[second, :, second] += block
        return blocks.reshape(count * width, -1)
