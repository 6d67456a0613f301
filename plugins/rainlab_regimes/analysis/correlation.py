"""Correlations between short yearly series that may both be persistent."""

import numpy as np
import scipy

_RESAMPLES = 2000


def effective_size(x: np.ndarray, y: np.ndarray) -> float:
    """The number of independent years that the pair is worth (Pyper and Peterman 1998)."""
    size = len(x)
    x, y = ((series - series.mean()) / series.std() for series in (x, y))
    products = [
        (x[lag:] @ x[:-lag]) * (y[lag:] @ y[:-lag]) / (size * (size - lag))
        for lag in range(1, size // 5 + 1)
    ]
    return float(max(3, size / max(1, 1 + 2 * sum(products))))


def stationary_bootstrap(
    size: int, count: int, block: float, rng: np.random.Generator
) -> np.ndarray:
    """(count, size) rows in random blocks of mean length `block` (Politis and Romano 1994)."""
    rows = rng.integers(size, size=(count, size))
    continues = rng.random((count, size)) >= 1 / block
    for place in range(1, size):
        rows[:, place] = np.where(
            continues[:, place], (rows[:, place - 1] + 1) % size, rows[:, place]
        )
    return rows


def association(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
    """Pearson and rank correlations, with p-values at the effective size and a 95% interval."""
    stats, size = scipy.stats, effective_size(x, y)
    rows = stationary_bootstrap(len(x), _RESAMPLES, len(x) ** (1 / 3), rng)
    rows = rows[(np.ptp(x[rows], axis=1) > 0) & (np.ptp(y[rows], axis=1) > 0)]
    low, high = np.quantile(stats.pearsonr(x[rows], y[rows], axis=1).statistic, [0.025, 0.975])
    pearson, spearman = stats.pearsonr(x, y).statistic, stats.spearmanr(x, y).statistic
    return {
        "Pearson": pearson,
        "2.5%": low,
        "97.5%": high,
        "Spearman": spearman,
        "Kendall": stats.kendalltau(x, y).statistic,
        "seasons": len(x),
        "effective": size,
        "p": _p_value(pearson, size),
        "p rank": _p_value(spearman, size),
    }


def _p_value(correlation: float, size: float) -> float:
    """Two-sided, by Student's t with `size` - 2 degrees of freedom."""
    return float(scipy.special.betainc(size / 2 - 1, 0.5, max(0, 1 - correlation**2)))
