"""The generalised Pareto distribution (GPD), with a shape that is held near its network's."""

import numpy as np

#: Below zero rain would have a ceiling, and from one half on an infinite variance.
SHAPE_LIMITS = (1e-6, 0.4)
#: The prior of a network's shape, and the spread of its cells' shapes around it.
NETWORK_SHAPE, NETWORK_SPREAD, CELL_SPREAD = 0.1, 0.15, 0.07
_ITERATIONS = 20


def log_survival(excess: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """For an excess in units of the scale."""
    return -np.log1p(shape * excess) / shape


def shape_interval(shape: np.ndarray, days: np.ndarray) -> np.ndarray:
    """(2, cell): 95% limits from the normal approximation, given the prior and `days` excesses."""
    reach = 1.96 / np.sqrt(days / (1 + shape) ** 2 + 1 / CELL_SPREAD**2)
    return np.clip([shape - reach, shape + reach], *SHAPE_LIMITS)


def fit_pareto(excess: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's scale and shape, from `days` (cell, bin) of each `excess` (cell, bin)."""
    count = days.sum(axis=1)
    # This scale, the usual one times 1 + shape, is orthogonal to the shape: each can take its own
    # step of Fisher scoring.
    orthogonal = (days * excess).sum(axis=1) / count
    shape = np.full(len(count), NETWORK_SHAPE)

    def step_scale() -> tuple[np.ndarray, np.ndarray]:
        """Returns the score and the information of the shape."""
        z = excess * ((1 + shape) / orthogonal)[:, None]
        damped = (days * z / (1 + shape[:, None] * z)).sum(axis=1)
        hazard = -(days * log_survival(z, shape[:, None])).sum(axis=1)
        by_scale = (1 + shape) * damped - count
        by_shape = (hazard - (1 + shape) * damped) / shape - by_scale / (1 + shape)
        orthogonal[:] *= np.exp(np.clip(by_scale * (1 + 2 * shape) / count, -0.5, 0.5))
        return by_shape, count / (1 + shape) ** 2

    def step_shape(score: np.ndarray, information: np.ndarray, mean: float, spread: float) -> None:
        step = (score - (shape - mean) / spread**2) / (information + 1 / spread**2)
        # Short steps, because a wild value makes the likelihood far steeper than is expected.
        shape[:] = np.clip(shape + np.clip(0.6 * step, -0.05, 0.05), *SHAPE_LIMITS)

    for _ in range(_ITERATIONS):
        score, information = step_scale()
        step_shape(score.sum(), information.sum(), NETWORK_SHAPE, NETWORK_SPREAD)
    network = shape[0]
    for _ in range(_ITERATIONS):
        step_shape(*step_scale(), network, CELL_SPREAD)
    return orthogonal / (1 + shape), shape
