"""Ridge regressions that choose their own penalties, by the evidence updates of MacKay (1992).

Predictors come in groups, such as the covariates or the lagged rain. A group's prior variance is
learned, so one that carries no signal is shrunk away with no cross-validation and no setting.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from rainlab.numerics import parallel_map

_START_VARIANCE = 0.05
_VARIANCE_LIMITS = 1e-6, 25.0
# How many well-determined coefficients a group's variance counts as, for one of its predictors.
_GROUP_WEIGHT = 4.0
_LEARNING_SITES = 48
_ROUNDS = 12
# Days' worth of weight on the spread of exponential amounts, for sites that have few.
_PRIOR_DAYS = 10
_LARGEST_MOVE = 3.0


class Group(NamedTuple):
    name: str
    size: int
    least_variance: float = 0.0
    #: Whether sites shrink towards their common coefficient, and not towards zero.
    pooled: bool = False


@dataclass(frozen=True)
class Prior:
    """Per predictor. Variances are learned by `group`, and kept at `least_variance` or above."""

    group: np.ndarray
    least_variance: np.ndarray
    pooled: np.ndarray

    @classmethod
    def of(cls, groups: list[Group]) -> "Prior":
        _, size, least, pooled = (np.array(column) for column in zip(*groups, strict=True))
        return cls(np.arange(len(groups)).repeat(size), least.repeat(size), pooled.repeat(size))


def fit_sites(
    shared: np.ndarray, local: list[np.ndarray], target: np.ndarray, prior: Prior, binary: bool
) -> np.ndarray:
    """Coefficients (predictor, site) of a logistic, or else a log-linear, regression per site.

    `shared` is (day, predictor) and starts with the intercept, each of `local` is (day, site),
    and `target` is (day, site) with NaN on the days that a site leaves out.
    """
    sites = target.shape[1]
    counts = (~np.isnan(target)).sum(axis=0)
    overall = (np.nansum(target) + 0.5) / (counts.sum() + 1)
    start = (np.nansum(target, axis=0) + overall) / (counts + 1)
    coefficients = np.zeros((sites, len(prior.group)))
    coefficients[:, 0] = scipy.special.logit(start) if binary else np.log(start)
    centre = np.where(prior.pooled, coefficients.mean(axis=0), 0.0)
    variance = np.maximum(_START_VARIANCE, prior.least_variance)

    def improve(site: int, steps: int = 1) -> np.ndarray:
        rows = ~np.isnan(target[:, site])
        design = np.column_stack([shared[rows], *(values[rows, site] for values in local)])
        for _ in range(steps):
            step, posterior, moved = _newton_step(
                design, target[rows, site], coefficients[site], centre, variance, binary
            )
            coefficients[site] += step
            if moved < 0.01:
                break
        return np.clip(1 - posterior / variance, 0, 1)

    # The priors are shared, so a spread of the better observed sites is enough to learn them.
    candidates = np.flatnonzero(counts >= 0.5 * np.median(counts))
    learners = candidates[:: -(-len(candidates) // _LEARNING_SITES)]
    for round_number in range(_ROUNDS):
        determined = np.array(parallel_map(improve, learners))
        if round_number >= 2:
            own = coefficients[learners]
            weight = determined + 1e-9
            # One unit of weight on zero keeps the centre tame when there are few sites.
            centre = np.where(prior.pooled, (weight * own).sum(0) / (weight.sum(0) + 1), 0.0)
            variance = _evidence_variance((own - centre) ** 2, determined, prior)
    parallel_map(lambda site: improve(site, steps=25), range(sites))
    return coefficients.T.copy()


def _newton_step(
    design: np.ndarray,
    target: np.ndarray,
    coefficients: np.ndarray,
    centre: np.ndarray,
    variance: np.ndarray,
    binary: bool,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The step, the posterior variances, and the most that the step moves any day's predictor."""
    linear = design @ coefficients.astype(design.dtype)
    if binary:
        chance = scipy.special.expit(linear)
        score, weight = target - chance, chance * (1 - chance)
    else:
        # Quasi-Poisson equations make fitted totals equal observed ones along every predictor.
        # A Gamma likelihood lets the many days of drizzle set the effects on the few heavy ones.
        mean = np.exp(linear)
        prior_spread = _PRIOR_DAYS * np.exp(coefficients[0])
        spread = float(
            (((target - mean) ** 2 / mean).sum() + prior_spread) / (len(mean) + _PRIOR_DAYS)
        )
        score, weight = (target - mean) / spread, mean / spread
    weighted = design * np.sqrt(weight)[:, None]
    covariance = np.linalg.inv((weighted.T @ weighted) + np.diag(1 / variance))
    step = covariance @ (score @ design - (coefficients - centre) / variance)
    moved = float(np.abs(design @ step.astype(design.dtype)).max(initial=0))
    return step * min(1, _LARGEST_MOVE / (moved + 1e-12)), covariance.diagonal(), moved


def fit_states(design: np.ndarray, states: np.ndarray, count: int, prior: Prior) -> np.ndarray:
    """Coefficients (predictor, state) of a multinomial logit for the states of the days."""
    width = design.shape[1]
    observed = np.eye(count)[states]
    coefficients = np.zeros((count, width))
    coefficients[:, 0] = np.log((observed.sum(axis=0) + 0.5) * count / len(states))
    variance = np.maximum(_START_VARIANCE, prior.least_variance)
    for round_number in range(3 * _ROUNDS):
        chances = scipy.special.softmax(design @ coefficients.T, axis=1)
        narrow = chances.astype(design.dtype)
        spread = (narrow[:, :, None] * design[:, None]).reshape(len(design), -1)
        own = [spread[:, s * width : (s + 1) * width].T @ design for s in range(count)]
        curvature = scipy.linalg.block_diag(*own).astype(float) - spread.T @ spread
        covariance = np.linalg.inv(curvature + np.diag(np.tile(1 / variance, count)))
        gradient = (observed - chances).T @ design - coefficients / variance
        step = (covariance @ gradient.ravel()).reshape(count, width)
        moved = np.abs(design @ step.T).max()
        coefficients += step * min(1, _LARGEST_MOVE / (moved + 1e-12))
        if round_number >= _ROUNDS and moved < 0.01:
            break
        if 2 <= round_number < _ROUNDS:
            determined = np.clip(1 - covariance.diagonal().reshape(count, width) / variance, 0, 1)
            variance = _evidence_variance(coefficients**2, determined, prior)
    return coefficients.T.copy()


def _evidence_variance(squares: np.ndarray, determined: np.ndarray, prior: Prior) -> np.ndarray:
    """Each predictor's prior variance, from (unit, predictor) arrays, leaning on its group's."""
    size, count, group = squares.sum(axis=0), determined.sum(axis=0), prior.group
    by_group = np.bincount(group, size) / (np.bincount(group, count) + 1e-9)
    variance = (size + _GROUP_WEIGHT * by_group[group]) / (count + _GROUP_WEIGHT)
    return np.maximum(np.clip(variance, *_VARIANCE_LIMITS), prior.least_variance)
