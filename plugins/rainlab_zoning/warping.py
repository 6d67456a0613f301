"""Banded dynamic time warping of one series against many, with the many in the vector lanes."""

import numpy as np

from rainlab.numerics.lanes import WIDTH, zeros
from rainlab.numerics.lanes import functions as f
from rainlab.numerics.lanes.compiler import Lanes, kernel, lanewise, load, store

#: Series compared at once. Their rows of the band stay in the first-level cache.
LANES = 64
# Both series take this value on a day that either lacks. It costs nothing against itself and too
# much against anything else, so the best path crosses a gap on the diagonal, with no warping.
_GAP, _BARRED = 1e12, 1e30
# The running cost is moved into double precision this often, so that rounding does not pile up.
_FLUSH_DAYS = 32


def path_costs(
    own: np.ndarray, others: np.ndarray, rows: np.ndarray, band: int, squared: bool
) -> np.ndarray:
    """(LANES,): the least summed cost of aligning `own` (day,) with `others` (day, LANES).

    Both are float32, with NaN where missing. Only the days in `rows` are visited.
    """
    width = 2 * band + 1
    # The last `width` days of both sides, in a ring.
    left, right = zeros(2, width, LANES)
    # Slot k holds column `day - band + k - 1`: of the day before until it is overwritten.
    cost = zeros(width + 2, LANES)
    cost[: band + 1] = cost[band + 2 :] = _BARRED
    total = np.zeros(LANES)
    _align(own, others, rows, band, squared, left, right, cost, total)
    return total


@kernel
def _align(
    own: np.ndarray,
    others: np.ndarray,
    rows: np.ndarray,
    band: int,
    squared: bool,
    left: np.ndarray,
    right: np.ndarray,
    cost: np.ndarray,
    total: np.ndarray,
) -> None:
    days, width, newest = len(rows), len(left), -1
    for day in range(-band, days):
        newest = newest + 1 if newest + 1 < width else 0
        if day + band < days:
            for lane in range(0, LANES, WIDTH):
                value, other = own[rows[day + band]], load(others, rows[day + band], lane)
                store(_or_gap(value, other), left, newest, lane)
                store(_or_gap(other, value), right, newest, lane)
        if day < 0:
            continue
        today = newest - band if newest >= band else newest - band + width
        for k in range(1, width + 1):
            if 0 <= day - band + k - 1 < days:
                column = newest + k if newest + k < width else newest + k - width
                for lane in range(0, LANES, WIDTH):
                    step = load(left, today, lane) - load(right, column, lane)
                    step = step * step if squared else _size(step)
                    best = _least(load(cost, k + 1, lane), load(cost, k, lane))
                    store(_least(best, load(cost, k - 1, lane)) + step, cost, k, lane)
        if day % _FLUSH_DAYS == 0 or day == days - 1:
            for lane in range(LANES):
                total[lane] += cost[band + 1, lane]
            for lane in range(0, LANES, WIDTH):
                reached = load(cost, band + 1, lane)
                for k in range(1, width + 1):
                    store(load(cost, k, lane) - reached, cost, k, lane)


_least, _size = lanewise(f.minimum), lanewise(abs)


@lanewise
def _or_gap(value: Lanes, other: Lanes) -> Lanes:
    # NaN fails every comparison.
    return f.where(value + other < _BARRED, value, _GAP)
