"""Covariances of series with gaps."""

import numpy as np

#: The weight, in days, of what two series' ties to the regional means imply of their covariance.
_PRIOR_DAYS = 3.0


def regional_fit(scores: np.ndarray, variable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each variable's mean over the sites, (time, variable), and (series, variable) slopes on it.

    The means have unit variance, and are zero on a day with no value.
    """
    known, filled = ~np.isnan(scores), np.nan_to_num(scores)
    member = (variable[:, None] == np.arange(variable.max() + 1)).astype(np.float32)
    count = known @ member
    means = filled @ member / np.maximum(count, 1)
    means /= np.sqrt((means**2).sum(axis=0) / (count > 0).sum(axis=0, dtype=np.float32)) + 1e-6
    return means, member * (filled.T @ means) / np.maximum(known.T @ means**2, 1e-6)


class Gappy:
    """(time, series) anomalies, and their regional part, which speaks for pairs that never meet."""

    def __init__(self, scores: np.ndarray, regional: np.ndarray) -> None:
        self.known = (~np.isnan(scores)).astype(np.float32)
        self.filled = np.nan_to_num(scores)
        self.guessed = np.where(np.isnan(scores), regional, scores)

    def correlation(self, rows: np.ndarray, lag: int = 0) -> np.ndarray:
        """Of `rows` with the rows `lag` before, each pair of series on the days that both have."""
        now, then = self.filled[rows], self.filled[rows - lag]
        seen_now, seen_then = self.known[rows], self.known[rows - lag]
        own, other = self.guessed[rows], self.guessed[rows - lag]
        sizes = [np.maximum(np.linalg.norm(x, axis=0), 1e-6) for x in (own, other)]
        prior = own.T @ other / np.outer(*sizes)
        if seen_now.all() and seen_then.all():
            return prior
        first = (now**2).T @ seen_then + _PRIOR_DAYS
        second = seen_now.T @ then**2 + _PRIOR_DAYS if lag else first.T
        return (now.T @ then + _PRIOR_DAYS * prior) / np.sqrt(first * second)


def matrix_power(symmetric: np.ndarray, power: float, floor: float = 0.0) -> np.ndarray:
    """With eigenvalues raised to `floor` first."""
    values, vectors = np.linalg.eigh(symmetric)
    return vectors * np.maximum(values, floor) ** power @ vectors.T
