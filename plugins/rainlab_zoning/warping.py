"""Banded dynamic time warping of one series against many, with the many in the vector lanes."""

import numpy as np
from numba import njit

#: Series compared at once. Their rows of the band stay in the first-level cache.
LANES = 64
# Both series take this value on a day that either lacks. It costs nothing against itself and too
# much against anything else, so the best path crosses a gap on the diagonal, with no warping.
_GAP = np.float32(1e12)
_BARRED = np.float32(1e30)
# The running cost is moved into double precision this often, so that rounding does not pile up.
_FLUSH_DAYS = 32


@njit(cache=True, nogil=True, fastmath={"nsz", "contract"})
def path_costs(
    own: np.ndarray, others: np.ndarray, rows: np.ndarray, band: int, squared: bool
) -> np.ndarray:
    """(LANES,): the least summed cost of aligning `own` (day,) with `others` (day, LANES).

    Both are float32, with NaN where missing. Only the days in `rows` are visited.
    """
    days, width = len(rows), 2 * band + 1
    # The last `width` days of both sides, in a ring.
    left = np.zeros((width, LANES), np.float32)
    right = np.zeros((width, LANES), np.float32)
    # Slot k holds column `day - band + k - 1`: of the day before until it is overwritten.
    cost = np.full((width + 2, LANES), _BARRED, np.float32)
    cost[band + 1] = 0
    total = np.zeros(LANES)
    for day in range(-band, days):
        if day + band < days:
            row, slot = rows[day + band], (day + band) % width
            value = own[row]
            for lane in range(LANES):
                other = others[row, lane]
                missing = np.isnan(value + other)
                left[slot, lane] = _GAP if missing else value
                right[slot, lane] = _GAP if missing else other
        if day < 0:
            continue
        today = left[day % width]
        for k in range(max(0, band - day) + 1, min(width, days - day + band) + 1):
            column = right[(day - band + k - 1) % width]
            before, here, above = cost[k - 1], cost[k], cost[k + 1]
            for lane in range(LANES):
                step = abs(today[lane] - column[lane])
                best = before[lane] if before[lane] < here[lane] else here[lane]
                best = above[lane] if above[lane] < best else best
                here[lane] = best + (step * step if squared else step)
        if day % _FLUSH_DAYS == 0 or day == days - 1:
            for lane in range(LANES):
                reached = cost[band + 1, lane]
                total[lane] += reached
                for k in range(1, width + 1):
                    cost[k, lane] -= reached
    return total
