"""A pair copula: a family, its strength, and the reflections that turn it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rainlab_dependence.families import FAMILIES, Family, FamilyName

#: The families' formulas hold their precision for scores within this, and any tau up to the next.
SCORE_LIMIT = 6.0
LARGEST_TAU = 0.93
#: A Gaussian pair can be stronger, which serves a gauge that is a copy of another.
LARGEST_CORRELATION = 0.9999


class Pair(NamedTuple):
    """The copula of scores (x, y) for which (`first_sign` x, `second_sign` y) has the family's."""

    family: FamilyName
    #: Kendall's tau before the reflections. Only a Gaussian's may be negative.
    tau: float
    df: float = 0.0
    first_sign: int = 1
    second_sign: int = 1

    @classmethod
    def gaussian(cls, correlation: float) -> "Pair":
        return cls("gaussian", float(np.arcsin(correlation)) * 2 / np.pi)

    @property
    def parameter_count(self) -> int:
        return 2 if self.family == "student" else 1

    @property
    def signed_tau(self) -> float:
        return self.tau * self.first_sign * self.second_sign

    @property
    def rotation(self) -> int:
        """In degrees, as vine libraries count it."""
        turns = {(1, 1): 0, (-1, 1): 90, (-1, -1): 180, (1, -1): 270}
        return turns[self.first_sign, self.second_sign]

    @property
    def label(self) -> str:
        turned = self.rotation and self.family in ("clayton", "gumbel")
        return f"{self.family} {self.rotation}°" if turned else self.family

    @property
    def base(self) -> Family:
        return _family(self.family, self.tau, self.df)

    def swapped(self) -> "Pair":
        return self._replace(first_sign=self.second_sign, second_sign=self.first_sign)

    def log_density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.base.log_density(*self._turned(x, y))

    def given(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The score of x given y."""
        return self.first_sign * _limited(self.base.given(*self._turned(x, y)))

    def conditionals(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores of x given y and of y given x."""
        return self.given(x, y), self.swapped().given(y, x)

    def inverse(self, score: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The x that has this score given y."""
        return self.first_sign * _limited(self.base.inverse(*self._turned(score, y)))

    def _turned(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.first_sign * _limited(x), self.second_sign * _limited(y)


@lru_cache(maxsize=1024)
def _family(name: FamilyName, tau: float, df: float) -> Family:
    return FAMILIES[name](tau, df)


def _limited(scores: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(scores, -SCORE_LIMIT, dtype=float), SCORE_LIMIT)
