"""Reading a `QuantileTable` inside a compiled loop."""

import numpy as np
from numba import njit

from rainlab.numerics.quantile_table import STEP


@njit(inline="always", error_model="numpy")
def log_quantile(cubics: np.ndarray, start: float, cell: int, logit: float) -> float:
    """The log of a cell's quantile at the level that has this logit."""
    position = min(max((logit - start) / STEP, 0.0), cubics.shape[1] - 1e-9)
    interval = int(position)
    t = position - interval
    value = cubics[cell, interval, 2] + t * cubics[cell, interval, 3]
    return cubics[cell, interval, 0] + t * (cubics[cell, interval, 1] + t * value)
