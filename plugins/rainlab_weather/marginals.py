"""One variable at one site, given the season and the rain: its mean, spread and shape."""

from typing import NamedTuple

import numpy as np
import scipy

from rainlab import Days
from rainlab.numerics.cycles import YEAR
from rainlab_weather.rain_features import COUNT, OF_SPREAD

#: The normal scores at which a shape is tabulated.
KNOTS = np.linspace(-4, 4, 33)
#: Harmonics of the year: in the level of the mean and the spread, and in the effects of rain.
_LEVEL_HARMONICS, _EFFECT_HARMONICS = 4, 2
#: The weight, in days, of the belief that an effect is nil and a shape is the whole year's.
_MEAN_PRIOR, _SPREAD_PRIOR, _SHAPE_PRIOR = 5.0, 75.0, 100.0
_SHAPE_WINDOW = 25


class Marginal(NamedTuple):
    #: (wave, feature + 1): the coefficients of each feature, and lastly of the level.
    mean: np.ndarray
    #: The same for the log of the spread, with the features `OF_SPREAD`.
    spread: np.ndarray
    #: (month, dry or wet, knot): standardised residuals at `KNOTS`.
    shape: np.ndarray


def waves() -> np.ndarray:
    """(365, wave): a constant, then the sine and cosine of each harmonic."""
    angles = (
        2 * np.pi * (np.arange(YEAR)[:, None] + 0.5) / YEAR * np.arange(1, _LEVEL_HARMONICS + 1)
    )
    pairs = np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(YEAR, -1)
    return np.c_[np.ones(YEAR), pairs]


def days_from_middles(days: Days) -> np.ndarray:
    """(month, time): how far each day is from the middle of each month of the year."""
    apart = days.year_fraction - (np.arange(12)[:, None] + 0.5) / 12
    return YEAR * np.abs((apart + 0.5) % 1 - 0.5)


class SiteDesign:
    """The regressors that a site's variables share."""

    def __init__(self, days: Days, features: np.ndarray, wet: np.ndarray, near: np.ndarray) -> None:
        self.wet, self.month, self.near = wet, days.month - 1, near <= _SHAPE_WINDOW
        cycle = waves()[days.calendar_day]
        self.mean = _design(cycle, features)
        self.spread = _design(cycle, features[:, OF_SPREAD])

    def fit(self, values: np.ndarray) -> tuple[Marginal, np.ndarray]:
        """The marginal of (time,) `values`, and their normal scores under it."""
        known = ~np.isnan(values)
        x, level = self.mean[known], values[known].mean(dtype=float)
        mean = np.linalg.solve(_penalised(x, _MEAN_PRIOR, 1), x.T @ (values[known] - level))
        residual = values[known] - level - x @ mean
        mean[-waves().shape[1]] += level
        spread = _log_spread(self.spread[known], residual)
        standard = residual / np.exp(self.spread[known] @ spread)
        wet, month = self.wet[known], self.month[known]
        shape, scores = np.empty((12, 2, len(KNOTS))), np.empty(len(standard))
        for state in (0, 1):
            own = wet == state
            whole_year = _shape(standard[own], KNOTS)
            for m in range(12):
                shape[m, state] = _shape(standard[own & self.near[m, known]], whole_year)
                rows = own & (month == m)
                scores[rows] = np.interp(standard[rows], shape[m, state], KNOTS)
        all_scores = np.full(len(values), np.nan, np.float32)
        all_scores[known] = scores
        return Marginal(_by_wave(mean, COUNT), _by_wave(spread, len(OF_SPREAD)), shape), all_scores


def _design(cycle: np.ndarray, features: np.ndarray) -> np.ndarray:
    effects = cycle[:, : 1 + 2 * _EFFECT_HARMONICS, None] * features[:, None]
    return np.c_[effects.reshape(len(cycle), -1), cycle]


def _by_wave(coefficients: np.ndarray, features: int) -> np.ndarray:
    table = np.zeros((1 + 2 * _LEVEL_HARMONICS, features + 1))
    table[:, -1] = coefficients[-len(table) :]
    table[: 1 + 2 * _EFFECT_HARMONICS, :-1] = coefficients[: -len(table)].reshape(-1, features)
    return table


def _penalised(x: np.ndarray, prior: float, level_prior: float) -> np.ndarray:
    """The waves of the level are held just enough to stay calm outside a short season."""
    effects = x.shape[1] - 2 * _LEVEL_HARMONICS - 1
    # An effect's change through the year is believed less than the effect.
    penalty = np.repeat([1, 2, 2, 6, 6], effects // (1 + 2 * _EFFECT_HARMONICS)) * prior
    penalty = np.r_[penalty, 0, np.repeat([0.1, 1, 5, 10], 2) * level_prior]
    return x.T @ x + np.diag(penalty)


def _log_spread(x: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """A gamma regression of the squared residuals, by Fisher scoring."""
    gram, squares = _penalised(x, _SPREAD_PRIOR, 10), residual**2 + 1e-10
    penalty, log_variance = gram - x.T @ x, np.zeros(x.shape[1])
    log_variance[-2 * _LEVEL_HARMONICS - 1] = np.log(squares.mean())
    for _ in range(6):
        score = x.T @ np.minimum(squares * np.exp(-x @ log_variance) - 1, 30)
        step = np.linalg.solve(gram, score - penalty @ log_variance)
        log_variance += step / max(1, np.abs(x @ step).max() / 1.5)
    return log_variance / 2


def _shape(residuals: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Quantiles at `KNOTS`. Past the few most extreme values they go on in a straight line."""
    count = len(residuals)
    if count < 20:
        return prior
    edge = min(-scipy.special.ndtri(3 / count), KNOTS[-1])
    inside = np.clip(np.r_[KNOTS, 1 - edge, edge - 1], -edge, edge)
    at = np.interp(scipy.special.ndtr(inside) * count - 0.5, np.arange(count), np.sort(residuals))
    table, beyond = at[:-2], KNOTS - inside[:-2]
    table = table + beyond * np.where(beyond < 0, at[-2] - table[0], table[-1] - at[-1])
    return (count * table + _SHAPE_PRIOR * prior) / (count + _SHAPE_PRIOR)
