"""Statistics of pairs of sites, to set the data beside the model. Scores are (site, day)."""

import numpy as np
import pandas as pd
import scipy

TAIL_LEVEL = 0.95
STATISTICS = {
    "tau": "Kendall's tau",
    "tail": f"Tail coincidence at {TAIL_LEVEL}",
    "variogram": "Variogram of order 0.5",
}
_MOST_PAIRS, _MOST_DAYS = 150, 4000
_BINS = 100


def chosen_pairs(zone: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(pair, 2) sites: a sample of those within zones and one of those across, for sorted zones."""
    pairs = []
    starts = np.searchsorted(zone, zone)
    # Each site is paired with earlier ones: those of its zone, and then those before its zone.
    for first, count in ((starts, np.arange(len(zone)) - starts), (np.zeros_like(starts), starts)):
        totals = np.cumsum(count)
        numbers = rng.choice(totals[-1], min(totals[-1], _MOST_PAIRS), replace=False)
        site = np.searchsorted(totals, numbers, "right")
        pairs.append(np.column_stack([first[site] + numbers - (totals - count)[site], site]))
    return np.concatenate(pairs)


def pair_statistics(scores: np.ndarray, pairs: np.ndarray) -> pd.DataFrame:
    """One row for each pair, with the columns of `STATISTICS`."""
    sites, places = np.unique(pairs, return_inverse=True)
    uniforms = scipy.special.ndtr(scores[sites, :: -(-scores.shape[1] // _MOST_DAYS)])
    rows = []
    for pair in places.reshape(pairs.shape):
        u, v = uniforms[pair]
        high = u > TAIL_LEVEL, v > TAIL_LEVEL
        tail = 2 * (high[0] & high[1]).sum() / max(1, high[0].sum() + high[1].sum())
        rows.append((binned_tau(u, v), tail, np.sqrt(np.abs(u - v)).mean()))
    return pd.DataFrame(rows, columns=list(STATISTICS), dtype=float)


def binned_tau(u: np.ndarray, v: np.ndarray) -> float:
    """Kendall's tau of uniforms, to 0.01. SciPy's exact one would take most of a report's time."""
    row, column = (np.minimum(own * _BINS, _BINS - 1).astype(int) for own in (u, v))
    counts = np.bincount(row * _BINS + column, minlength=_BINS**2).reshape(_BINS, _BINS)
    above = counts.cumsum(axis=0) - counts
    through = above.cumsum(axis=1)
    left, right = through - above, through[:, -1:] - through
    untied = [len(u) ** 2 - (counts.sum(axis=axis) ** 2).sum() for axis in (0, 1)]
    return float(2 * np.vdot(counts, left - right) / max(np.sqrt(np.prod(untied, dtype=float)), 1))
