"""Where EM starts. It moves slowly when most values are hidden, so the start has to be close."""

import numpy as np

from rainlab.numerics.censored.factors import Factors
from rainlab.numerics.censored.intervals import Censored

_ANCHORS = 400
# Uncensored common days' worth of weight on the mean correlation, for pairs that hardly overlap.
_PRIOR_OVERLAP = 5
_LEAST_EIGENVALUE = 0.02


def first_guess(observed: Censored, zones: list[slice], count: int) -> Factors:
    """`count` factors, from correlations pair by pair, which gaps do not bias."""
    pairwise, sites = _Pairwise(observed), np.arange(len(observed.seen))
    days_seen = observed.seen.sum(axis=1)
    groups = np.array_split(sites, min(len(sites), _ANCHORS))
    anchors = np.array([group[days_seen[group].argmax()] for group in groups])
    # The Nyström method: the patterns of a few sites, extended to all.
    across = pairwise(sites, anchors)
    values, vectors = np.linalg.eigh(across[anchors])
    noise, values = max(values[:-count].mean(), 0), np.maximum(values[-count:], 1e-3)
    loadings = across @ vectors[:, -count:] * np.sqrt(np.maximum(values - noise, 1e-3)) / values
    loadings /= np.maximum(1, np.linalg.norm(loadings, axis=1, keepdims=True))
    residuals = []
    for zone in zones:
        within = pairwise(sites[zone], sites[zone])
        values, vectors = np.linalg.eigh(within - loadings[zone] @ loadings[zone].T)
        # Noise makes some eigenvalues negative. Raising them alone would dilute the factors.
        floored = np.maximum(values, _LEAST_EIGENVALUE)
        floored *= max(values.sum(), _LEAST_EIGENVALUE * len(values)) / floored.sum()
        block = vectors * floored @ vectors.T
        residuals.append((block + np.diag(block.diagonal()) / 4) * 0.8)
    return Factors(loadings, residuals).standardised()


class _Pairwise:
    """Correlations of the expected scores over common days, corrected for censoring.

    In Hermite polynomials, an expected score has shares of its variance in each order k, and a true
    correlation r is seen as the sum of share times r to the k. Orders past 2 are lumped as 4.
    """

    def __init__(self, observed: Censored) -> None:
        (self.expected, second), self.seen = observed.moments(), observed.seen
        days = np.maximum(self.seen.sum(axis=1), 1)
        variance = np.clip(np.vecdot(self.expected, self.expected) / days, 0.01, 1)
        self.linear = np.sqrt(variance)
        square = np.vecdot(self.expected, second) / days / np.sqrt(2 * variance)
        self.square = np.minimum(np.abs(square), np.sqrt(1 - variance))

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        first, second = self.expected[rows], self.expected[columns].T
        first_seen, second_seen = self.seen[rows].astype("f4"), self.seen[columns].T.astype("f4")
        scale = np.sqrt((first**2 @ second_seen) * (first_seen @ second**2), dtype=float) + 1e-9
        seen = first @ second / scale
        a, b = (np.outer(share[rows], share[columns]) for share in (self.linear, self.square))
        c, true = 1 - a - b, np.clip(seen / a, -1, 1)
        for _ in range(6):
            r = np.maximum(true, 0)
            miss = a * r + b * r**2 + c * r**4 - np.maximum(seen, 0)
            true -= miss / (a + 2 * b * r + 4 * c * r**3)
        same = rows[:, None] == columns
        weight = np.where(same, 0, first_seen @ second_seen * a)
        mean = (true * weight).sum() / (weight.sum() + _PRIOR_OVERLAP)
        return np.where(
            same, 1, (true * weight + mean * _PRIOR_OVERLAP) / (weight + _PRIOR_OVERLAP)
        )
