"""The inner loops of fitting and sampling. Scores are in single precision."""

import numpy as np
from numba import njit

_compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy", _nrt=False)


@_compiled
def add_node_weights(
    x: np.ndarray, y: np.ndarray, reach: float, tables: np.ndarray, weights: np.ndarray
) -> None:
    """Share each point among nine nodes of one of (table, node, node), as quadratics do."""
    last = weights.shape[1] - 1.0
    per_score, one, two = last / (2 * reach), np.uint64(1), np.uint64(2)
    for point in range(len(x)):
        s = min(max((x[point] + reach) * per_score, 0.0), last)
        t = min(max((y[point] + reach) * per_score, 0.0), last)
        row, column = (
            np.uint64(np.int64(min(max(s - 0.5, 0.0), last - 2))),
            np.uint64(np.int64(min(max(t - 0.5, 0.0), last - 2))),
        )
        s, t, table = s - np.int64(row) - 1, t - np.int64(column) - 1, tables[point]
        for across in (s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2):
            weights[table, row, column] += across * t * (t - 1) / 2
            weights[table, row, column + one] += across * (1 - t * t)
            weights[table, row, column + two] += across * t * (t + 1) / 2
            row += one


def run_steps(
    values: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    tables: np.ndarray,
    nodes: int,
    reach: float,
) -> None:
    """Apply a `Program` to (slot, day). `tables` is (table, node x node, 2), within +-reach."""
    _run_steps(values, steps, weights, tables, nodes, reach, np.empty(values.shape[1], np.uint32))


@_compiled
def _run_steps(
    values: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    tables: np.ndarray,
    nodes: int,
    reach: float,
    cells: np.ndarray,
) -> None:
    middle, last, zero = np.float32((nodes - 1) / 2), np.float32(nodes - 2), np.float32(0)
    per_score = middle / np.float32(reach)
    for step in range(len(steps)):
        score, known = values[steps[step, 0]], values[steps[step, 1]]
        drawn, other = values[steps[step, 2]], values[steps[step, 3]]
        a, b = weights[step, 0], weights[step, 1]
        if steps[step, 4] < 0:
            for day in range(len(cells)):
                w, v = score[day], known[day]
                drawn[day], other[day] = a * w + b * v, a * v - b * w
            continue
        # Finding the cells first lets this loop vectorise. The outer cells extend past the table.
        for day in range(len(cells)):
            s, t = middle + a * per_score * score[day], middle + b * per_score * known[day]
            row, column = np.floor(min(max(s, zero), last)), np.floor(min(max(t, zero), last))
            cells[day] = np.int32(row * np.float32(nodes) + column)
            drawn[day], other[day] = s - row, t - column
        table = tables[steps[step, 4]]
        for day in range(len(cells)):
            s, t, i = drawn[day], other[day], cells[day]
            j, k, m = np.uint32(i + 1), np.uint32(i + nodes), np.uint32(i + nodes + 1)
            x0 = table[i, 0] + t * (table[j, 0] - table[i, 0])
            x1 = table[k, 0] + t * (table[m, 0] - table[k, 0])
            y0 = table[i, 1] + t * (table[j, 1] - table[i, 1])
            y1 = table[k, 1] + t * (table[m, 1] - table[k, 1])
            drawn[day], other[day] = a * (x0 + s * (x1 - x0)), b * (y0 + s * (y1 - y0))


@_compiled
def write_through(
    values: np.ndarray, columns: np.ndarray, curves: np.ndarray, reach: float, out: np.ndarray
) -> None:
    """Interpolate (site, knot) `curves`, or one for all, from -reach to reach into (day, site)."""
    middle = (curves.shape[1] - 1) / 2
    per_score, last = middle / reach, curves.shape[1] - 1.000001
    # A few days at a time, so that both the rows read and the rows written stay in the cache.
    for start in range(0, len(out), 64):
        block = out[start : start + 64]
        for site in range(len(columns)):
            scores, column = values[site, start : start + 64], np.uint32(columns[site])
            curve = curves[site % len(curves)]
            for day in range(len(block)):
                position = min(max(middle + per_score * scores[day], 0.0), last)
                knot = np.uint32(position)
                below, above = curve[knot], curve[np.uint32(knot + 1)]
                block[day, column] = below + (position - knot) * (above - below)
