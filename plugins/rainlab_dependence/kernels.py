"""The inner loops of sampling. Scores are (slot, day) in single precision."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def run_steps(
    values: np.ndarray, steps: np.ndarray, weights: np.ndarray, tables: np.ndarray, reach: float
) -> None:
    """Apply each edge of a `Program`. `tables` is (table, node, node, 2), from -reach to reach."""
    nodes = tables.shape[1]
    middle, last = np.float32((nodes - 1) / 2), np.float32(nodes - 2)
    zero, one = np.float32(0), np.float32(1)
    per_score = middle / np.float32(reach)
    for step in range(len(steps)):
        score, known = values[steps[step, 0]], values[steps[step, 1]]
        drawn, other = values[steps[step, 2]], values[steps[step, 3]]
        a, b = weights[step, 0], weights[step, 1]
        if steps[step, 4] < 0:
            for day in range(len(score)):
                w, v = score[day], known[day]
                drawn[day], other[day] = a * w + b * v, a * v - b * w
            continue
        table = tables[steps[step, 4]]
        for day in range(len(score)):
            s, t = middle + a * per_score * score[day], middle + b * per_score * known[day]
            # Beyond the table, its outer cells are extended.
            i, j = np.uint32(min(max(s, zero), last)), np.uint32(min(max(t, zero), last))
            k, m = np.uint32(i + 1), np.uint32(j + 1)
            s, t = s - np.float32(i), t - np.float32(j)
            p, q, r, u = (one - s) * (one - t), (one - s) * t, s * (one - t), s * t
            x = p * table[i, j, 0] + q * table[i, m, 0] + r * table[k, j, 0] + u * table[k, m, 0]
            y = p * table[i, j, 1] + q * table[i, m, 1] + r * table[k, j, 1] + u * table[k, m, 1]
            drawn[day], other[day] = a * x, b * y


@njit(cache=True, nogil=True, error_model="numpy")
def write_uniforms(
    values: np.ndarray,
    slots: np.ndarray,
    columns: np.ndarray,
    cdf: np.ndarray,
    reach: float,
    out: np.ndarray,
) -> None:
    """Interpolate the normal `cdf`, given from -reach to reach, into (day, site) `out`."""
    middle = (len(cdf) - 1) / 2
    per_score, last = middle / reach, len(cdf) - 1.000001
    # A few days at a time, so that both the rows read and the rows written stay in the cache.
    for start in range(0, len(out), 16):
        for site in range(len(slots)):
            scores, column = values[slots[site]], columns[site]
            for day in range(start, min(start + 16, len(out))):
                position = min(max(middle + per_score * scores[day], 0.0), last)
                knot = int(position)
                out[day, column] = cdf[knot] + (position - knot) * (cdf[knot + 1] - cdf[knot])
