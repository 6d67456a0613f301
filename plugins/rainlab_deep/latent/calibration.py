"""From a point forecast to a distribution of rain, by regressions that all sites share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from rainlab_deep.anomalies import Anomalies
from rainlab_deep.hurdle import SHAPE_RANGE, UsualRain, excess_of, weibull_scale

_MOST_CASES = 500_000
# Keeps the ratio of forecast to climatology finite at dry sites, in units of the anomalies.
_FLOOR = 0.3
_NEWTON_STEPS = 25


def signal_of(anomalies: Anomalies, forecast: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The log of forecast over usual rain, both transformed."""
    floor = _FLOOR * anomalies.scale
    return np.log((anomalies.level(forecast, day) + floor) / (anomalies.centre[day] + floor))


@dataclass(frozen=True, eq=False)
class Calibration:
    """Per lead, how the signal moves the odds of rain, its mean excess and its Weibull shape.

    With all coefficients zero it is climatology, to which a forecast without skill falls back.
    """

    occurrence: np.ndarray
    amount: np.ndarray
    shape: np.ndarray
    #: (lead, 2): the signals seen in training. The polynomials are not trusted beyond them.
    limits: np.ndarray

    @classmethod
    def fit(
        cls,
        climate: UsualRain,
        signal: np.ndarray,
        rain: np.ndarray,
        day: np.ndarray,
        rng: np.random.Generator,
    ) -> Self:
        """`signal` and `rain` are (origin, lead, site), and `day` is (origin, lead)."""
        fits = []
        for lead in range(signal.shape[1]):
            cases = np.argwhere(~np.isnan(rain[:, lead]) & climate.ever_wet)
            if len(cases) > _MOST_CASES:
                cases = cases[rng.random(len(cases)) < _MOST_CASES / len(cases)]
            origin, site = cases.T
            fits.append(
                _fit_lead(
                    signal[origin, lead, site].astype(float),
                    climate.wet_logit[day[origin, lead], site],
                    climate.log_excess[day[origin, lead], site],
                    excess_of(rain[origin, lead, site], climate.threshold),
                )
            )
        return cls(*map(np.stack, zip(*fits, strict=True)))

    def distribution(
        self, climate: UsualRain, signal: np.ndarray, day: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The wet probability, mean excess and shape, each (origin, lead, site) like `signal`.

        Leads past those of the fit use its last.
        """
        wet, mean, shape = np.empty((3, *signal.shape), np.float32)
        for lead in range(signal.shape[1]):
            known = min(lead, len(self.limits) - 1)
            logit, log_excess = climate.wet_logit[day[:, lead]], climate.log_excess[day[:, lead]]
            design = _design(signal[:, lead].clip(*self.limits[known]), logit)
            wet[:, lead] = scipy.special.expit(logit + design @ self.occurrence[known])
            mean[:, lead] = np.exp(log_excess + design @ self.amount[known])
            shape[:, lead] = np.exp(design[..., :2] @ self.shape[known]).clip(*SHAPE_RANGE)
        return wet * climate.ever_wet, mean, shape


def _design(signal: np.ndarray, wet_logit: np.ndarray) -> np.ndarray:
    wetness = np.tanh(wet_logit / 2)
    columns = np.ones_like(signal), signal, signal**2, wetness, signal * wetness
    return np.stack(columns, axis=-1)


def _fit_lead(
    signal: np.ndarray, wet_logit: np.ndarray, log_excess: np.ndarray, excess: np.ndarray
) -> tuple[np.ndarray, ...]:
    design, wet = _design(signal, wet_logit), ~np.isnan(excess)
    occurrence = _canonical_fit(design, wet, wet_logit, scipy.special.expit, lambda p: p * (1 - p))
    design, excess, log_excess = design[wet], excess[wet], log_excess[wet]
    # The Poisson score equations make the mean right whatever the true distribution is.
    amount = _canonical_fit(design, excess, log_excess, np.exp, lambda mean: mean)
    relative = excess / np.exp(log_excess + design @ amount)
    some = slice(None, None, 1 + len(excess) // 10_000)
    limits = np.quantile(signal, [0.0005, 0.9995]) if len(signal) else np.zeros(2)
    return occurrence, amount, _fit_shape(design[some, :2], relative[some]), limits


def _canonical_fit(
    design: np.ndarray,
    response: np.ndarray,
    offset: np.ndarray,
    mean_of: Callable[[np.ndarray], np.ndarray],
    variance_of: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """A GLM with a unit normal prior, which keeps it defined with no case or no wet day."""
    coefficients = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        mean = mean_of(offset + design @ coefficients)
        curvature = (design.T * variance_of(mean)) @ design + np.eye(len(coefficients))
        step = np.linalg.solve(curvature, design.T @ (response - mean) - coefficients)
        size = np.abs(step).max()
        coefficients += step / max(1.0, size)
        if size < 1e-3:
            break
    return coefficients


def _fit_shape(design: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """The log shape's coefficients, by maximum likelihood on values whose mean is 1."""

    def loss(coefficients: np.ndarray) -> float:
        shape = np.exp((design @ coefficients).clip(*np.log(SHAPE_RANGE)))
        log_power = shape * np.log(relative / weibull_scale(np.ones(1), shape))
        total = np.sum(np.exp(log_power) - log_power - np.log(shape)) + coefficients @ coefficients
        return float(total) / (len(design) + 1)

    return scipy.optimize.minimize(loss, np.zeros(2), method="L-BFGS-B", tol=1e-6).x
