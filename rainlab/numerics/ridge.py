"""Newton's method under ridge penalties that are learned by the evidence updates of MacKay (1992).

Predictors come in groups, such as the covariates or the lagged rain. A group's prior variance is
learned, so one that carries no signal is shrunk away with no cross-validation and no setting.
Several units, such as sites, each have their own coefficients and share the prior.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rainlab.numerics.parallel import parallel_map

_START_VARIANCE = 0.05
_VARIANCE_LIMITS = 1e-6, 25.0
# How many well-determined coefficients a group's variance counts as, for one of its predictors.
_GROUP_WEIGHT = 4.0
# The prior is updated this often in each round, on the quadratic alone, with no pass over the days.
_UPDATES = 0, 2, 4, 4
# Moves of the linear predictor: the largest allowed, one that outdates the curvature, and the last.
_LARGEST_MOVE, _CURVED_MOVE, _LAST_MOVE = 3.0, 0.5, 0.01
_MOST_STEPS = 30


class Group(NamedTuple):
    name: str
    size: int
    least_variance: float = 0.0
    #: Whether units shrink towards their common coefficient, and not towards zero.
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


class Likelihood(Protocol):
    """One unit's log-likelihood. With several outputs, each has one run of the coefficients."""

    def gradient(self, coefficients: np.ndarray) -> np.ndarray: ...

    def curvature(self) -> np.ndarray:
        """Minus the second derivatives, where the gradient was last taken."""

    def move(self, step: np.ndarray) -> float:
        """The most that `step` changes any linear predictor."""


def fit_units(
    likelihood: Callable[[int], Likelihood], start: np.ndarray, prior: Prior, learners: np.ndarray
) -> np.ndarray:
    """(unit, coefficient): the posterior modes, under a prior learned from the units `learners`."""
    coefficients, belief = start.astype(float), _Belief(prior, start[learners])
    steps = np.zeros_like(coefficients)

    def advance(own: Likelihood, unit: int) -> float:
        moved = own.move(steps[unit])
        coefficients[unit] += steps[unit] * min(1, _LARGEST_MOVE / (moved + 1e-12))
        return moved

    def expand(unit: int) -> tuple[np.ndarray, np.ndarray]:
        own = likelihood(unit)
        advance(own, unit)
        gradient, curvature = own.gradient(coefficients[unit]), own.curvature()
        return curvature, gradient + curvature @ coefficients[unit]

    def converge(unit: int) -> None:
        own, moved = likelihood(unit), np.inf
        advance(own, unit)
        for _ in range(_MOST_STEPS):
            pull = (coefficients[unit] - belief.centre) / belief.variance
            gradient = own.gradient(coefficients[unit]) - pull
            if moved > _CURVED_MOVE:
                covariance = np.linalg.inv(own.curvature() + np.diag(1 / belief.variance))
            steps[unit] = covariance @ gradient
            if (moved := advance(own, unit)) < _LAST_MOVE:
                return

    for updates in _UPDATES:
        curvatures, targets = map(np.array, zip(*parallel_map(expand, learners), strict=True))
        steps[learners] = belief.learn(curvatures, targets, updates) - coefficients[learners]
    others = np.setdiff1d(np.arange(len(start)), learners)
    steps[others] = (coefficients + steps - start)[learners].mean(axis=0) * belief.pooled
    parallel_map(converge, range(len(start)))
    return coefficients


class _Belief:
    """The prior's centre and variance for each coefficient, while they are learned."""

    def __init__(self, prior: Prior, start: np.ndarray) -> None:
        self.prior, self.outputs = prior, start.shape[1] // len(prior.group)
        self.pooled = np.tile(prior.pooled, self.outputs)
        self.centre = np.where(self.pooled, start.mean(axis=0), 0.0)
        self.variance = np.tile(np.maximum(_START_VARIANCE, prior.least_variance), self.outputs)
        self.centre_variance = self.variance.copy()

    def learn(self, curvatures: np.ndarray, targets: np.ndarray, updates: int) -> np.ndarray:
        """The modes (unit, coefficient) of the log-likelihoods `targets @ b - b @ H @ b / 2`."""
        for remaining in range(updates, -1, -1):
            precision = 1 / self.variance
            covariances = np.linalg.inv(curvatures + np.diag(precision))
            own = np.einsum("uij,uj->ui", covariances, targets)
            if self.pooled.any():
                self._learn_centre(covariances, own)
            modes = own + covariances @ (precision * self.centre)
            if remaining:
                determined = 1 - covariances.diagonal(axis1=1, axis2=2) * precision
                self.variance = self._evidence((modes - self.centre) ** 2, determined)
        return modes

    def _learn_centre(self, covariances: np.ndarray, own: np.ndarray) -> None:
        """By generalised least squares. The centre is shrunk towards zero in its turn."""
        pooled, precision = self.pooled, 1 / self.variance[self.pooled]
        absorbed = covariances.sum(axis=0)[np.ix_(pooled, pooled)] * np.outer(precision, precision)
        weight = np.diag(len(own) * precision + 1 / self.centre_variance[pooled]) - absorbed
        covariance, determined = np.linalg.inv(weight), np.zeros(len(pooled))
        self.centre[pooled] = covariance @ (precision * own.sum(axis=0)[pooled])
        determined[pooled] = 1 - covariance.diagonal() / self.centre_variance[pooled]
        self.centre_variance = self._evidence(self.centre**2, determined)

    def _evidence(self, squares: np.ndarray, determined: np.ndarray) -> np.ndarray:
        """Each coefficient's prior variance, leaning on its group's."""
        group = self.prior.group
        size = squares.reshape(-1, len(group)).sum(axis=0)
        count = np.clip(determined, 0, 1).reshape(-1, len(group)).sum(axis=0)
        by_group = np.bincount(group, size) / (np.bincount(group, count) + 1e-9)
        variance = (size + _GROUP_WEIGHT * by_group[group]) / (count + _GROUP_WEIGHT)
        variance = np.maximum(np.clip(variance, *_VARIANCE_LIMITS), self.prior.least_variance)
        return np.tile(variance, self.outputs)
