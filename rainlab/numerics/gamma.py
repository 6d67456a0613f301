"""The Gamma distribution's likelihood equation."""

import numpy as np
import scipy


def gamma_shape(gap: np.ndarray) -> np.ndarray:
    """The root of log(shape) - digamma(shape) = `gap`, the log of the mean less the mean log."""
    gap = np.maximum(gap, 1e-6)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        # The left side is nearly proportional to 1 / shape.
        shape *= (np.log(shape) - scipy.special.digamma(shape)) / gap
    return shape
