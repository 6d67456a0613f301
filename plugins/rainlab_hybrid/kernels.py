"""The inner loop of the conditional models.

It repeats `Conditional.margins` and `Lags` one case at a time: a day's rain needs the day before,
and NumPy's cost per call would be paid on every day. A test holds the two forms together.
"""

from typing import Any

import numpy as np
from numba import njit

from rainlab_hybrid.amounts import KNOT_SPACING
from rainlab_hybrid.conditional import LARGEST_LOG_ODDS
from rainlab_hybrid.lags import SLOW_RATE

_compiled = njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")


@_compiled
def recurse(
    start: int, model: Any, cases: Any, drivers: Any, stock: Any, rain: np.ndarray
) -> tuple[int, int]:
    """Fill (day, case, site) `rain` from the flat position `start`, and update `cases` in place.

    The arguments are the named tuples of `recursion.py`. It stops early when a state's uniforms
    run out, and returns the position and that state; at the end, the state is -1.
    """
    days, count, sites = rain.shape
    states, width = len(model.state_shares), drivers.outside.shape[2]
    group_size, lagged = count // drivers.outside.shape[1], model.network_width
    first_local = width + lagged + states
    outside_linear, linear = np.empty((2, model.shared.shape[1]), np.float32)
    log_odds, log_mean, logits = linear[:sites], linear[sites : 2 * sites], linear[2 * sites :]
    local = np.empty((4, sites), np.float32)
    for position in range(start, days * count):
        day, case = position // count, position % count
        if position == start or case % group_size == 0:
            outside_linear[:] = 0
            for row in range(width):
                _add(
                    outside_linear, drivers.outside[day, case // group_size, row], model.shared[row]
                )
        linear[:] = 0
        _add(linear, np.float32(1), outside_linear)
        for row in range(lagged):
            _add(linear, cases.network[case, row], model.shared[width + row])

        state = drivers.given[day]
        if state < 0:
            _add(logits, np.float32(1), model.by_state[cases.states[case], 2 * sites :])
            state = _pick(logits, drivers.picks[day, case])
        shelf = min(state, len(stock.used) - 1)
        if stock.used[shelf] == stock.held[shelf]:
            return position, shelf
        uniforms = stock.uniforms[shelf, stock.used[shelf]]
        stock.used[shelf] += 1
        cases.states[case] = state
        _add(linear, np.float32(1), model.by_state[state])

        _local_predictors(model, cases, case, local)
        for row in range(4):
            for site in range(sites):
                log_odds[site] += local[row, site] * model.occurrence[first_local + row, site]
                log_mean[site] += local[row, site] * model.amount[first_local + row, site]
        for site in range(sites):
            # The chance of a larger amount, given a wet day. From one up, the day is dry.
            odds_against = np.exp(-log_odds[site] - drivers.odds_effect[case, site])
            beyond = max(1.0 - uniforms[site], 1e-12) * (1.0 + odds_against)
            rain[day, case, site] = 0
            if beyond < 1.0:
                bounded = min(max(log_odds[site], -LARGEST_LOG_ODDS), LARGEST_LOG_ODDS)
                scale = log_mean[site] + bounded / 2 * model.amount[first_local + 4, site]
                scale = min(
                    max(scale, model.log_mean_limits[0, site]), model.log_mean_limits[1, site]
                )
                scale += drivers.amount_effect[case, site]
                amount = look_up(model.quantiles[state, site], beyond) * np.exp(scale)
                rain[day, case, site] = max(amount, model.wet_threshold)
        _remember(model, cases, case, rain[day, case])
    return days * count, -1


@_compiled
def look_up(table: np.ndarray, beyond: float) -> float:
    """The value that a wet day exceeds with the chance `beyond`, from a table of `amounts.py`."""
    place = min(np.sqrt(-np.log(beyond)) / KNOT_SPACING, len(table) - 1 - 1e-6)
    knot = int(place)
    return table[knot] + (place - knot) * (table[knot + 1] - table[knot])


@_compiled
def _add(total: np.ndarray, factor: Any, values: np.ndarray) -> None:
    for index in range(len(total)):
        total[index] += factor * values[index]


@_compiled
def _pick(logits: np.ndarray, uniform: float) -> int:
    highest, total = -np.inf, 0.0
    for logit in logits:
        highest = max(highest, logit)
    for logit in logits:
        total += np.exp(logit - highest)
    left = uniform * total
    for state in range(len(logits) - 1):
        left -= np.exp(logits[state] - highest)
        if left < 0:
            return state
    return len(logits) - 1


@_compiled
def _local_predictors(model: Any, cases: Any, case: int, local: np.ndarray) -> None:
    for site in range(local.shape[1]):
        local[0, site] = cases.wet[case, site] - model.mean_wet[site]
        local[1, site] = cases.amount[case, site] - model.mean_amount[site]
        local[2, site] = cases.wet_before[case, site] - model.mean_wet[site]
    for site in range(local.shape[1]):
        around = np.float32(0)
        for rank in range(model.neighbours.shape[1]):
            around += local[1, model.neighbours[site, rank]] * model.neighbour_weights[site, rank]
        local[3, site] = around


@_compiled
def _remember(model: Any, cases: Any, case: int, rain: np.ndarray) -> None:
    for site in range(len(rain)):
        wet = rain[site] > 0
        cases.wet_before[case, site] = cases.wet[case, site]
        cases.wet[case, site] = wet
        amount = min(np.log1p(rain[site]), model.highest_amount[site]) if wet else np.float32(0)
        cases.amount[case, site] = amount
    patterns, network = len(model.loadings), cases.network[case]
    for pattern in range(patterns):
        score = np.float32(0)
        for site in range(len(rain)):
            score += (cases.amount[case, site] - model.mean_amount[site]) * model.loadings[
                pattern, site
            ]
        network[patterns + pattern] = network[pattern]
        network[pattern] = score
        network[2 * patterns + pattern] += SLOW_RATE * (score - network[2 * patterns + pattern])
