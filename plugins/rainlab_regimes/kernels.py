"""The passes over the rain that each EM iteration makes.

`terms` is (site, state, component, 3): a wet day's log-probability under one component is
`terms[0] + terms[1] log x + terms[2] x`. Occurrence alone is one component with only `terms[0]`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

# Reordering sums and fusing products lets the loops use vector instructions.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nnan", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,
}
_inner = njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
_NEGLIGIBLE = 1e-12
#: States that one instruction adds.
_GROUP = 8
#: The rows of `work`. The components' shares come last.
_PEAK, _TOTAL, _WEIGHT, _AMOUNT, _LOG_AMOUNT, _SHARES = range(6)


def log_emissions(
    arrays: tuple[np.ndarray, ...], days: int, level_zero: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """(day, state): the sum over entries. One of level 0 adds `level_zero` (site, state)."""
    result = _grouped(days, terms)
    _log_emissions(arrays, level_zero, terms, result, *_room(arrays, terms))
    return result[:, : terms.shape[1]]


def statistics(
    arrays: tuple[np.ndarray, ...], posterior: np.ndarray, terms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Expected days at level 0 (site, state), and sums of (1, log x, x) in the shape of `terms`."""
    level_zero, sums = np.empty(terms.shape[:2]), np.empty(terms.shape)
    chances = _grouped(len(posterior), terms)
    chances[:, : terms.shape[1]] = posterior
    _statistics(arrays, chances, terms, level_zero, sums, *_room(arrays, terms))
    return level_zero, sums


def _grouped(rows: int, terms: np.ndarray) -> np.ndarray:
    """(row, state) zeros, with the states in whole groups that each fill one line of the cache."""
    width = -(-terms.shape[1] // _GROUP) * _GROUP
    room = np.zeros(rows * width + _GROUP)
    return room[-room.ctypes.data // room.itemsize % _GROUP :][: rows * width].reshape(rows, width)


def _room(arrays: tuple[np.ndarray, ...], terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A (level, state) table for one site, and `work`."""
    levels = int(np.diff(arrays[-1]).max())
    return _grouped(levels, terms), np.empty((_SHARES + terms.shape[2], levels))


@intrinsic
def _add_group(context: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """Add a group of `source` to one of `target`, at flat positions, in one instruction."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        group = ir.VectorType(ir.DoubleType(), _GROUP).as_pointer()
        ours, theirs = (
            builder.bitcast(
                builder.gep(context.make_array(kind)(context, builder, array).data, [place]), group
            )
            for kind, array, place in ((target, *values[:2]), (source, *values[2:]))
        )
        total = builder.fadd(builder.load(ours, align=8), builder.load(theirs, align=8))
        builder.store(total, ours, align=8)

    return types.void(target, types.intp, source, types.intp), emit


@_inner
def _exp(x: float) -> float:
    """exp(x) for x <= 0, to 1e-13 absolute. Unlike a call of libm, it vectorises."""
    y = (x if x > -50.0 else -50.0) * (1 / 128)
    y = 1 + y * (
        1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040)))))
    )
    for _ in range(7):
        y *= y
    return y


@_inner
def _log(x: float) -> float:
    """log(x) for x from 1 to the number of components, by the series of atanh. It vectorises."""
    root = np.sqrt(np.sqrt(x))
    z = (root - 1) / (root + 1)
    y = z * z
    tail = 1 / 9 + y * (1 / 11 + y * (1 / 13 + y * (1 / 15 + y / 17)))
    return 8 * z * (1 + y * (1 / 3 + y * (1 / 5 + y * (1 / 7 + y * tail))))


@_inner
def _mixture(
    terms: np.ndarray, amount: np.ndarray, log_amount: np.ndarray, work: np.ndarray
) -> None:
    """Fill the shares (component, value) and their total, both divided by exp(peak)."""
    peak, total = work[_PEAK], work[_TOTAL]
    for i in range(len(amount)):
        peak[i], total[i] = -1e300, 0.0
    for component in range(len(terms)):
        a, b, c = terms[component, 0], terms[component, 1], terms[component, 2]
        share = work[_SHARES + component]
        for i in range(len(amount)):
            share[i] = value = a + b * log_amount[i] + c * amount[i]
            peak[i] = value if value > peak[i] else peak[i]
    for component in range(len(terms)):
        share = work[_SHARES + component]
        for i in range(len(amount)):
            share[i] = _exp(share[i] - peak[i])
            total[i] += share[i]


@njit(cache=True, nogil=True, **_OPTIONS)
def _log_emissions(
    arrays: tuple[np.ndarray, ...],
    level_zero: np.ndarray,
    terms: np.ndarray,
    result: np.ndarray,
    table: np.ndarray,
    work: np.ndarray,
) -> None:
    day, level, entry_edges, amount, log_amount, level_edges = arrays
    peak, total, width = work[_PEAK], work[_TOTAL], table.shape[1]
    for site in range(len(terms)):
        low, high = level_edges[site] + 1, level_edges[site + 1]
        for state in range(terms.shape[1]):
            table[0, state] = level_zero[site, state]
            _mixture(terms[site, state], amount[low:high], log_amount[low:high], work)
            for i in range((high - low) * (terms.shape[2] > 1)):
                peak[i] += _log(total[i])
            for i in range(high - low):
                table[i + 1, state] = peak[i]
        for first in range(0, width, _GROUP):
            for entry in range(entry_edges[site], entry_edges[site + 1]):
                _add_group(result, day[entry] * width + first, table, level[entry] * width + first)


@njit(cache=True, nogil=True, **_OPTIONS)
def _statistics(
    arrays: tuple[np.ndarray, ...],
    chances: np.ndarray,
    terms: np.ndarray,
    level_zero: np.ndarray,
    sums: np.ndarray,
    table: np.ndarray,
    work: np.ndarray,
) -> None:
    day, level, entry_edges, amount, log_amount, level_edges = arrays
    total, weight, x, log_x = work[_TOTAL], work[_WEIGHT], work[_AMOUNT], work[_LOG_AMOUNT]
    width = table.shape[1]
    for site in range(len(terms)):
        low, high = level_edges[site], level_edges[site + 1]
        for first in range(0, width, _GROUP):
            for entry in range(entry_edges[site], entry_edges[site + 1]):
                _add_group(table, level[entry] * width + first, chances, day[entry] * width + first)
        for state in range(terms.shape[1]):
            level_zero[site, state], table[0, state] = table[0, state], 0.0
            # With many sites a day's state is nearly certain, so most weights are zero.
            kept = 0
            for i in range(1, high - low):
                weight[kept], x[kept] = table[i, state], amount[low + i]
                log_x[kept] = log_amount[low + i]
                kept += table[i, state] > _NEGLIGIBLE
                table[i, state] = 0.0
            _mixture(terms[site, state], x[:kept], log_x[:kept], work)
            for i in range(kept):
                weight[i] /= total[i]
            for component in range(terms.shape[2]):
                count = sum_log = sum_amount = 0.0
                for i in range(kept):
                    share = weight[i] * work[_SHARES + component, i]
                    count += share
                    sum_log += share * log_x[i]
                    sum_amount += share * x[i]
                sums[site, state, component, 0] = count
                sums[site, state, component, 1] = sum_log
                sums[site, state, component, 2] = sum_amount
