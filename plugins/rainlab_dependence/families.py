"""Bivariate copula families with positive dependence, as functions of normal scores.

All five are symmetric in their two arguments. Working with scores keeps the precision of both
tails, and makes a Gaussian pair linear.
"""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy

FamilyName = Literal["gaussian", "student", "clayton", "gumbel", "frank"]
#: One value, or an array that broadcasts against the scores.
Strength = float | np.ndarray
# Below this, Frank's parameter is proportional to tau, and its formula loses its digits.
_WEAK_TAU = 0.005


class Family(ABC):
    parameter: Strength

    @abstractmethod
    def __init__(self, tau: Strength, df: float) -> None: ...

    @abstractmethod
    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The score of x in its distribution given y: the h-function."""

    @abstractmethod
    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The x that has this score given y."""


class Gaussian(Family):
    def __init__(self, tau: Strength, df: float) -> None:
        self.parameter = np.sin(np.pi / 2 * tau)
        self.spread = np.cos(np.pi / 2 * tau)

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (x**2 - self.given(x, y) ** 2) / 2 - np.log(self.spread)

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return (x - self.parameter * y) / self.spread

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.spread * score + self.parameter * y


class Student(Family):
    def __init__(self, tau: Strength, df: float) -> None:
        self.linear, self.df = Gaussian(tau, df), df
        self.parameter = self.linear.parameter

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        a, b = _to_t(x, self.df), _to_t(y, self.df)
        scale = self._scale(b)
        conditional = _t_log_density(self.linear.given(a, b) / scale, self.df + 1)
        return conditional - np.log(scale * self.linear.spread) - _t_log_density(a, self.df)

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        a, b = _to_t(x, self.df), _to_t(y, self.df)
        return _from_t(self.linear.given(a, b) / self._scale(b), self.df + 1)

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        b = _to_t(y, self.df)
        return _from_t(self.linear.inverse(_to_t(score, self.df + 1) * self._scale(b), b), self.df)

    def _scale(self, b: np.ndarray) -> np.ndarray:
        return np.sqrt((self.df + b**2) / (self.df + 1))


class Clayton(Family):
    def __init__(self, tau: Strength, df: float) -> None:
        self.parameter = 2 * tau / (1 - tau)

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta, a, b = self.parameter, _minus_log(x), _minus_log(y)
        excess = np.log1p(np.exp(-theta * b) * np.expm1(theta * a))
        return np.log1p(theta) + (1 + theta) * a - theta * b - (2 + 1 / theta) * excess

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta = self.parameter
        excess = np.log1p(np.exp(-theta * _minus_log(y)) * np.expm1(theta * _minus_log(x)))
        return scipy.special.ndtri_exp(-(1 + 1 / theta) * excess)

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta = self.parameter
        gap = np.exp(theta * _minus_log(y)) * np.expm1(_minus_log(score) * theta / (1 + theta))
        return scipy.special.ndtri_exp(-np.log1p(gap) / theta)


class Gumbel(Family):
    def __init__(self, tau: Strength, df: float) -> None:
        self.parameter = 1 / (1 - tau)

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta, a, b = self.parameter, _minus_log(x), _minus_log(y)
        norm = b * np.exp(self._growth(a, b))
        return a + b - norm + (theta - 1) * np.log(a * b / norm**2) + np.log1p((theta - 1) / norm)

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        b = _minus_log(y)
        growth = self._growth(_minus_log(x), b)
        return scipy.special.ndtri_exp(-b * np.expm1(growth) - (self.parameter - 1) * growth)

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta, b, target = self.parameter, _minus_log(y), _minus_log(score)
        # Newton's method on a convex function, from above the root, cannot overshoot.
        growth = np.minimum(np.log1p(target / b), target / (theta - 1))
        for _ in range(8):
            miss = b * np.expm1(growth) + (theta - 1) * growth - target
            growth = growth - miss / (b * np.exp(growth) + theta - 1)
        return scipy.special.ndtri_exp(-b * np.expm1(theta * growth) ** (1 / theta))

    def _growth(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The log of the theta-norm of (a, b) over b."""
        power = self.parameter * (np.log(a) - np.log(b))
        return (np.maximum(power, 0) + np.log1p(np.exp(-np.abs(power)))) / self.parameter


class Frank(Family):
    def __init__(self, tau: Strength, df: float) -> None:
        self.parameter = _frank_parameter(tau)

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta, (below, above) = self.parameter, self._odds(x, y)
        product = theta * (scipy.special.ndtr(x) + scipy.special.ndtr(y))
        return np.log(-theta * np.expm1(-theta)) - product - 2 * np.log(below + above)

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        below, above = self._odds(x, y)
        return scipy.special.ndtri_exp(-np.log1p(above / below))

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        theta, cdf = self.parameter, scipy.special.ndtr
        odds = cdf(score) / cdf(-score) * np.exp(theta * cdf(y))
        return scipy.special.ndtri((np.log1p(odds) - np.log1p(odds * np.exp(-theta))) / theta)

    def _odds(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Proportional to the chances, given y, of a value below and above x."""
        theta, u, v = self.parameter, scipy.special.ndtr(x), scipy.special.ndtr(y)
        below = -np.exp(-theta * v) * np.expm1(-theta * u)
        return below, -np.exp(-theta * u) * np.expm1(-theta * (1 - u))


#: Saved models refer to a family by its position here.
FAMILIES: dict[FamilyName, type[Family]] = {
    "gaussian": Gaussian,
    "student": Student,
    "clayton": Clayton,
    "gumbel": Gumbel,
    "frank": Frank,
}


def _minus_log(score: np.ndarray) -> np.ndarray:
    return -scipy.special.log_ndtr(score)


def _frank_parameter(tau: Strength) -> Strength:
    """By Newton's method from below, where a concave curve keeps it."""
    target = np.maximum(tau, _WEAK_TAU)
    theta = 9 * target
    for _ in range(12):
        integral = scipy.special.spence(np.exp(-theta))
        slope = 4 / theta**2 - 8 * integral / theta**3 + 4 / (theta * np.expm1(theta))
        theta = theta - (1 - 4 / theta + 4 * integral / theta**2 - target) / slope
    return theta * tau / target


@lru_cache(maxsize=64)
def _t_table(df: float) -> tuple[np.ndarray, np.ndarray]:
    """Scores and the arcsinh of their t quantiles. Interpolating is far faster than SciPy."""
    scores = np.linspace(0, 8, 1025)
    return scores, np.arcsinh(-scipy.special.stdtrit(df, scipy.special.ndtr(-scores)))


def _to_t(score: np.ndarray, df: float) -> np.ndarray:
    scores, quantiles = _t_table(df)
    position = np.abs(score) / scores[1]
    knot = np.minimum(position.astype(int), len(scores) - 2)
    start = quantiles[knot]
    return np.copysign(np.sinh(start + (position - knot) * (quantiles[knot + 1] - start)), score)


def _from_t(t: np.ndarray, df: float) -> np.ndarray:
    scores, quantiles = _t_table(df)
    return np.copysign(np.interp(np.arcsinh(np.abs(t)), quantiles, scores), t)


def _t_log_density(t: np.ndarray, df: float) -> np.ndarray:
    constant = -scipy.special.betaln(df / 2, 0.5) - np.log(df) / 2
    return constant - (df + 1) / 2 * np.log1p(t**2 / df)
