"""Correlations between short yearly series that may both be persistent."""

import numpy as np
import scipy


def effective_size(x: np.ndarray, y: np.ndarray) -> float:
    """The number of independent years that the pair is worth (Pyper and Peterman 1998)."""
    size = len(x)
    x, y = ((series - series.mean()) / series.std() for series in (x, y))
    products = [
        (x[lag:] @ x[:-lag]) * (y[lag:] @ y[:-lag]) / (size * (size - lag))
        for lag in range(1, size // 5 + 1)
    ]
    return float(max(3, size / max(1, 1 + 2 * sum(products))))


def association(x: np.ndarray, y: np.ndarray) -> dict[str, float]:
    """Pearson and rank correlations, with p-values and Fisher's 95% interval at the effective size.

    A block bootstrap of a few dozen years gives an interval that is far too narrow.
    """
    stats, size = scipy.stats, effective_size(x, y)
    pearson, spearman = stats.pearsonr(x, y).statistic, stats.spearmanr(x, y).statistic
    reach = stats.norm.ppf(0.975) / np.sqrt(max(size - 3, 1e-6))
    low, high = np.tanh(np.arctanh(np.clip(pearson, -0.999999, 0.999999)) + np.r_[-reach, reach])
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
