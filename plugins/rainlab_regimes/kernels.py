"""The passes over the rain and over the days that each EM iteration makes.

`terms` is (site, state, component, 3): a wet day's log-probability under one component is
`terms[0] + terms[1] log x + terms[2] x`. Occurrence alone is one component with only `terms[0]`.
"""

import numpy as np
from numba import njit

# Reordering sums and fusing products lets the loops use vector instructions.
_FAST = {"reassoc", "contract", "nnan", "nsz", "arcp"}
_NEGLIGIBLE = 1e-12


@njit(inline="always", fastmath=_FAST)
def _exp(x: float) -> float:
    """exp(x) for x <= 0, to 1e-13 absolute. Unlike a call of libm, it vectorises."""
    y = max(x, -50.0) * (1 / 128)
    y = 1 + y * (
        1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040)))))
    )
    for _ in range(7):
        y *= y
    return y


@njit(inline="always", fastmath=_FAST, error_model="numpy")
def _log(x: float) -> float:
    """log(x) for x from 1 to the number of components, by the series of atanh. It vectorises."""
    root = np.sqrt(np.sqrt(x))
    z = (root - 1) / (root + 1)
    y = z * z
    tail = 1 / 9 + y * (1 / 11 + y * (1 / 13 + y * (1 / 15 + y / 17)))
    return 8 * z * (1 + y * (1 / 3 + y * (1 / 5 + y * (1 / 7 + y * tail))))


@njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
def _mixture(
    terms: np.ndarray,
    amount: np.ndarray,
    log_amount: np.ndarray,
    shares: np.ndarray,
    peak: np.ndarray,
    total: np.ndarray,
) -> None:
    """Fill `shares` (component, value) and their `total`, both divided by exp(`peak`)."""
    size = len(amount)
    for i in range(size):
        peak[i], total[i] = -1e300, 0.0
    for component in range(len(terms)):
        a, b, c, share = (
            terms[component, 0],
            terms[component, 1],
            terms[component, 2],
            shares[component],
        )
        for i in range(size):
            share[i] = a + b * log_amount[i] + c * amount[i]
            peak[i] = max(peak[i], share[i])
    for component in range(len(terms)):
        share = shares[component]
        for i in range(size):
            share[i] = _exp(share[i] - peak[i])
            total[i] += share[i]


@njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
def log_emissions(
    arrays: tuple[np.ndarray, ...], days: int, level_zero: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """(day, state): the sum over entries. One of level 0 adds `level_zero` (site, state)."""
    day, level, entry_edges, amount, log_amount, level_edges = arrays
    sites, states, components, _ = terms.shape
    result = np.zeros((days, states))
    table, shares = np.empty((days + 2, states)), np.empty((components, days + 1))
    peak, total = np.empty(days + 1), np.empty(days + 1)
    for site in range(sites):
        low, high = level_edges[site] + 1, level_edges[site + 1]
        for state in range(states):
            table[0, state] = level_zero[site, state]
            _mixture(
                terms[site, state], amount[low:high], log_amount[low:high], shares, peak, total
            )
            if components > 1:
                for i in range(high - low):
                    peak[i] += _log(total[i])
            for i in range(high - low):
                table[i + 1, state] = peak[i]
        for entry in range(entry_edges[site], entry_edges[site + 1]):
            row, place = np.uint32(day[entry]), np.uint32(level[entry])
            for state in range(states):
                result[row, state] += table[place, state]
    return result


@njit(cache=True, nogil=True, fastmath=_FAST, error_model="numpy")
def statistics(
    arrays: tuple[np.ndarray, ...], posterior: np.ndarray, terms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Expected days at level 0 (site, state), and sums of (1, log x, x) in the shape of `terms`."""
    day, level, entry_edges, amount, log_amount, level_edges = arrays
    sites, states, components, _ = terms.shape
    size = len(posterior) + 1
    level_zero, sums = np.empty((sites, states)), np.empty(terms.shape)
    table, shares = np.empty((size + 1, states)), np.empty((components, size))
    peak, total, weight = np.empty(size), np.empty(size), np.empty(size)
    x, log_x = np.empty(size), np.empty(size)
    for site in range(sites):
        low, high = level_edges[site], level_edges[site + 1]
        for i in range(high - low):
            for state in range(states):
                table[i, state] = 0.0
        for entry in range(entry_edges[site], entry_edges[site + 1]):
            row, place = np.uint32(day[entry]), np.uint32(level[entry])
            for state in range(states):
                table[place, state] += posterior[row, state]
        for state in range(states):
            level_zero[site, state] = table[0, state]
            # With many sites a day's state is nearly certain, so most weights are zero.
            kept = 0
            for i in range(1, high - low):
                weight[kept], x[kept] = table[i, state], amount[low + i]
                log_x[kept] = log_amount[low + i]
                kept += table[i, state] > _NEGLIGIBLE
            _mixture(terms[site, state], x[:kept], log_x[:kept], shares, peak, total)
            for i in range(kept):
                weight[i] /= total[i]
            for component in range(components):
                count = sum_log = sum_amount = 0.0
                for i in range(kept):
                    share = weight[i] * shares[component, i]
                    count += share
                    sum_log += share * log_x[i]
                    sum_amount += share * x[i]
                sums[site, state, component, 0] = count
                sums[site, state, component, 1] = sum_log
                sums[site, state, component, 2] = sum_amount
    return level_zero, sums


@njit(cache=True, nogil=True, fastmath=_FAST - {"reassoc", "arcp"}, error_model="numpy")
def expectations(
    base: np.ndarray, push: np.ndarray, likelihood: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Forward-backward on `Transitions.factors`, without forming a matrix for each day.

    `likelihood` (day, state) may have any scale on each day. Returns the posterior (day, state),
    the expected steps in the shape of `base`, and each day's probability on that scale.
    """
    days, states = likelihood.shape
    posterior, leaving = np.empty((days, states)), np.zeros((days, states + 1))
    arriving, scale = np.empty((days, states)), np.empty(days)
    for day in range(days):
        first, last = (states, states + 1) if starts[day] else (0, states)
        for previous in range(first, last):
            total = 0.0
            for state in range(states):
                total += base[previous, state] * push[day, state]
            leaving[day, previous] = (1.0 if starts[day] else posterior[day - 1, previous]) / total
        total = 0.0
        for state in range(states):
            prior = 0.0
            for previous in range(first, last):
                prior += leaving[day, previous] * base[previous, state]
            arriving[day, state] = max(prior, 1e-290)
            posterior[day, state] = max(prior * push[day, state], 1e-290) * likelihood[day, state]
            total += posterior[day, state]
        scale[day] = total
        for state in range(states):
            posterior[day, state] /= total
    steps, ratio = np.zeros(base.shape), np.empty(states)
    for day in range(days - 1, -1, -1):
        for state in range(states):
            ratio[state] = posterior[day, state] / arriving[day, state]
        first, last = (states, states + 1) if starts[day] else (0, states)
        for previous in range(first, last):
            total = 0.0
            for state in range(states):
                pair = leaving[day, previous] * base[previous, state] * ratio[state]
                steps[previous, state] += pair
                total += pair
            if not starts[day]:
                posterior[day - 1, previous] = total
    return posterior, steps, scale


@njit(cache=True, nogil=True)
def lowered(log_likelihood: np.ndarray) -> float:
    """Subtract each day's largest value in place, and return their sum."""
    total = 0.0
    for row in log_likelihood:
        peak = row[0]
        for value in row:
            peak = max(peak, value)
        for state in range(len(row)):
            # Subnormal numbers, which lie further down, are very slow to multiply.
            row[state] = max(row[state] - peak, -300.0)
        total += peak
    return total
