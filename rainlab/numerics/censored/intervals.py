"""Normal scores that are known only to lie in an interval. Arrays are (site, day)."""

from dataclasses import dataclass

import numpy as np
import scipy

#: Scores are kept within this, so that a cdf value of exactly 0 or 1 is no infinity.
LARGEST_SCORE = 5.0
# An interval narrower than this on the normal scale is a point.
_POINT = 1e-3
# An interval that holds all but this much probability says nothing.
_BLANK = 1e-6


@dataclass(frozen=True)
class Censored:
    low: np.ndarray
    high: np.ndarray
    #: False where the value could be anything: on missing days, and where it never rains.
    seen: np.ndarray
    #: The rows of the intervals that were kept.
    days: np.ndarray

    @classmethod
    def of(cls, lower: np.ndarray, upper: np.ndarray, order: np.ndarray) -> "Censored":
        """From (day, site) probabilities, with the sites in `order`. Blank days are left out."""
        seen = upper - lower < 1 - _BLANK
        days = np.flatnonzero(seen.any(axis=1))
        seen = np.ascontiguousarray(seen[np.ix_(days, order)].T)

        def scores(bound: np.ndarray, blank: float) -> np.ndarray:
            result = np.full(seen.shape, blank, np.float32)
            normal = scipy.special.ndtri(np.clip(bound[np.ix_(days, order)].T[seen], 0, 1))
            result[seen] = np.clip(normal, -LARGEST_SCORE, LARGEST_SCORE)
            return result

        return cls(scores(lower, -LARGEST_SCORE), scores(upper, LARGEST_SCORE), seen, days)

    @property
    def hidden(self) -> np.ndarray:
        return self.high - self.low > _POINT

    @property
    def ceilings(self) -> np.ndarray:
        """The bound of each dry value, and NaN for the others."""
        dry = self.hidden & self.seen & (self.low == -LARGEST_SCORE)
        return np.where(dry, self.high, np.nan)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The means of z and of z squared less 1 within each interval; zero where not seen."""
        first, second = np.where(self.seen, self.high, 0), np.where(self.seen, self.high**2 - 1, 0)
        wide = self.hidden & self.seen
        low, high = self.low[wide].astype(float), self.high[wide].astype(float)
        mass = (scipy.special.ndtr(high) - scipy.special.ndtr(low)) * np.sqrt(2 * np.pi)
        at_low, at_high = np.exp(-(low**2) / 2) / mass, np.exp(-(high**2) / 2) / mass
        first[wide], second[wide] = at_low - at_high, low * at_low - high * at_high
        return first, second
