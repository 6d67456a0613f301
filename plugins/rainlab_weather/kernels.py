"""The loops over days."""

import numpy as np
from numba import njit

# Reordering sums lets them use vector instructions. NaN keeps its meaning.
_FAST = {"reassoc", "contract"}


@njit(cache=True, nogil=True)
def lagged_features(
    wet: np.ndarray,
    amount: np.ndarray,
    wet_around: np.ndarray,
    amount_around: np.ndarray,
    starts: np.ndarray,
    usual_wet: np.ndarray,
    past: np.ndarray,
    features: np.ndarray,
) -> None:
    """Fill `features` with today's rain, the past's and tomorrow's. Inputs have one more day."""
    for t in range(len(starts)):
        if starts[t]:
            past[:] = 0
        ahead = 0 if t + 1 < len(starts) and starts[t + 1] else 1
        for s in range(wet.shape[1]):
            features[t, s, 0] = wet[t, s]
            features[t, s, 1] = amount[t, s]
            features[t, s, 2] = wet_around[t, s]
            features[t, s, 3] = amount_around[t, s]
            for k in range(6):
                features[t, s, 4 + k] = past[s, k]
            features[t, s, 10] = ahead * wet_around[t + 1, s]
            features[t, s, 11] = ahead * amount_around[t + 1, s]
            features[t, s, 12] = ahead * wet[t + 1, s]
            features[t, s, 13] = ahead * amount[t + 1, s]
            # From 0 on a day when it rains all around to 1 after weeks without rain.
            dry = 1 - min(max(wet_around[t, s] + usual_wet[t, s], 0), 1)
            past[s, 6] = features[t, s, 14] = dry * (0.15 + 0.85 * past[s, 6])
            past[s, 0] = wet[t, s]
            past[s, 1] = amount[t, s]
            past[s, 2] = wet_around[t, s]
            past[s, 3] = amount_around[t, s]
            # The last week's and the last month's rain, on about the scale of one day's.
            past[s, 4] = 0.75 * past[s, 4] + 0.5 * past[s, 3]
            past[s, 5] = 0.96 * past[s, 5] + 0.2 * past[s, 3]


@njit(cache=True, nogil=True, fastmath=_FAST)
def autoregress(
    shocks: np.ndarray, case: np.ndarray, starts: np.ndarray, memory: np.ndarray, last: np.ndarray
) -> None:
    """Add to each row of `shocks` its case's `memory` times the row before."""
    for t in range(len(shocks)):
        if not starts[t]:
            matrix = memory[case[t]]
            for i in range(len(last)):
                total = np.float32(0)
                for j in range(len(last)):
                    total += matrix[i, j] * last[j]
                shocks[t, i] += total
        for i in range(len(last)):
            last[i] = shocks[t, i]


@njit(cache=True, nogil=True)
def persist(noise: np.ndarray, starts: np.ndarray, lag: np.ndarray, last: np.ndarray) -> None:
    """Give each column of white `noise` the lag-1 correlation `lag`, at the same variance."""
    fresh = np.sqrt(1 - lag * lag)
    for t in range(len(noise)):
        for i in range(len(last)):
            if not starts[t]:
                noise[t, i] = lag[i] * last[i] + fresh[i] * noise[t, i]
            last[i] = noise[t, i]


@njit(cache=True, nogil=True, fastmath=_FAST)
def from_scores(
    scores: np.ndarray,
    features: np.ndarray,
    wet: np.ndarray,
    day: np.ndarray,
    month: np.ndarray,
    series: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
    of_spread: np.ndarray,
    shapes: np.ndarray,
    knots: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill (variable, time, site) `out` from (time, series) normal scores."""
    first, per_step, count = knots[0], 1 / (knots[1] - knots[0]), features.shape[2]
    for t in range(len(scores)):
        d, m = day[t], month[t]
        for k in range(len(series)):
            site = series[k, 0]
            mean = means[d, k, count]
            for f in range(count):
                mean += means[d, k, f] * features[t, site, f]
            log_spread = spreads[d, k, len(of_spread)]
            for i in range(len(of_spread)):
                log_spread += spreads[d, k, i] * features[t, site, of_spread[i]]
            place = (scores[t, k] - first) * per_step
            below = min(max(int(place), 0), len(knots) - 2)
            state = 1 if wet[t, site] else 0
            low, high = shapes[m, k, state, below], shapes[m, k, state, below + 1]
            shaped = low + (place - below) * (high - low)
            out[series[k, 1], t, site] = mean + np.exp(log_spread) * shaped


@njit(cache=True, nogil=True, fastmath=_FAST)
def choose_days(
    wanted: np.ndarray,
    day: np.ndarray,
    starts: np.ndarray,
    ranks: np.ndarray,
    chances: np.ndarray,
    windows: np.ndarray,
    offered: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    last: np.ndarray,
) -> np.ndarray:
    """For each day, the candidate that is `ranks`-nearest in rain and in the day before's weather.

    Candidates are in the order of the year, and `windows` has each calendar day's first and count.
    The search starts at a place set by `chances`, so that ties fall at random.
    """
    chosen = np.empty(len(day), np.int64)
    size = max(ranks) + 1
    nearest, distances = np.empty(size, np.int64), np.empty(size, np.float32)
    for t in range(len(day)):
        first, count = windows[day[t], 0], windows[day[t], 1]
        rank, c = min(ranks[t], count - 1), first + int(chances[t] * count)
        distances[:] = np.inf
        for _ in range(count):
            c = c + 1 if c + 1 < first + count else first
            row, total = c if c < len(offered) else c - len(offered), np.float32(0)
            for i in range(wanted.shape[1]):
                total += (wanted[t, i] - offered[row, i]) ** 2
            if not starts[t]:
                for i in range(len(last)):
                    total += (last[i] - before[row, i]) ** 2
            if total < distances[rank]:
                k = rank
                while k > 0 and distances[k - 1] > total:
                    nearest[k], distances[k] = nearest[k - 1], distances[k - 1]
                    k -= 1
                nearest[k], distances[k] = row, total
        chosen[t] = nearest[rank]
        for i in range(len(last)):
            last[i] = after[chosen[t], i]
    return chosen
