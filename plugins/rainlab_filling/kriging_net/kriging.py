"""Kriging one gauge-day from whichever values around it are known, and the inputs made from it.

`roots` is (day, site, member): the square root of rain over the gauge's scale. `known` is
(day, site): 0, OBSERVED or DRAWN. Both have a day of margin at each end, and blank days at each
jump in time.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

OBSERVED, DRAWN = 1, 2
#: The most neighbours used from the same day, and from the day before or after.
_SAME_DAY, _OTHER_DAY = 12, 7
_PREDICTORS = _SAME_DAY + 2 * _OTHER_DAY + 2
# The rows of the network's inputs. Those by lag are for the day before, the day and the day after.
_KRIGED_WET, _KRIGED_MM, _KRIGED_BY_LAG, _ROOT_BY_LAG, _WET_BY_LAG = 0, 1, 2, 5, 8
_OWN_BEFORE, _OWN_AFTER = 11, 14  # Each is the root, whether it is wet, and whether it is known.
_SCATTER, _WET_SHARE, _LARGEST, _NEAREST_ROOTS, _NEAREST_WET = 17, 18, 19, 20, 22
_KRIGED_ROOT, _SETTING, INPUTS = 24, 25, 35
NEIGHBOURS_ROOT = _ROOT_BY_LAG + 1
# Correlations from different periods need not fit together. A predictor that would leave less
# variance than this, of its own or of the target, is passed over.
_LEAST_VARIANCE = 0.01


class Statistics(NamedTuple):
    #: (lag, site, later site)
    correlations: np.ndarray
    #: (site, other): the other gauges, the best correlated first.
    ranking: np.ndarray
    #: (site,): the standard deviation of the anomalies.
    spread: np.ndarray
    #: (site,): what is added to a predictor's variance, more for a short record.
    ridge: np.ndarray
    #: (calendar day, site, 3): the means of being wet, of the root and of its square.
    normals: np.ndarray
    #: (site, site): whether the two were observed together for long.
    familiar: np.ndarray


class Systems(NamedTuple):
    """Each site's latest solution, which serves for as long as the same values are known."""

    predictors: np.ndarray
    sites: np.ndarray
    lags: np.ndarray
    weights: np.ndarray
    variance: np.ndarray


def no_systems(sites: int) -> Systems:
    chosen, lags = np.zeros((2, sites, _PREDICTORS), np.int32)
    weights = np.zeros((sites, _PREDICTORS), np.float32)
    return Systems(np.zeros(sites, np.int32), chosen, lags, weights, np.ones(sites, np.float32))


@njit(cache=True, nogil=True)
def krige(
    stats: Statistics,
    systems: Systems,
    known: np.ndarray,
    day: int,
    site: int,
    shares: np.ndarray,
    luck: np.ndarray,
    most_strangers: int,
) -> None:
    """Choose the predictors of one value, and solve for their weights.

    To imitate gaps, `shares` gives the share of values that may be used: of the neighbours on
    the day, the day before and the day after, and of the gauge's own days before and after. The
    neighbour of rank r may be used if `luck[r]` is under its share. Of a day's drawn values, no
    more than `most_strangers` come from gauges that are not `familiar`.
    """
    count, changed = 0, False
    sites, lags = systems.sites[site], systems.lags[site]
    for group in range(5):
        lag = (0, -1, 1, -1, 1)[group]
        room = (_SAME_DAY, _OTHER_DAY, _OTHER_DAY, 1, 1)[group]
        strangers = 0
        for rank in range(stats.ranking.shape[1] if group < 3 else 1):
            other = stats.ranking[site, rank] if group < 3 else site
            state = known[day + lag, other]
            doubtful = state == DRAWN and group < 3 and not stats.familiar[site, other]
            strangers += doubtful
            if (
                state
                and luck[rank] < shares[group]
                and not (doubtful and strangers > most_strangers)
            ):
                changed |= sites[count] != other or lags[count] != lag
                sites[count], lags[count] = other, lag
                count, room = count + 1, room - 1
                if room == 0:
                    break
    if changed or count != systems.predictors[site]:
        systems.predictors[site] = count
        systems.variance[site] = _solve(stats, site, sites[:count], lags, systems.weights[site])


@njit(cache=True, nogil=True, fastmath=True)
def _solve(
    stats: Statistics, site: int, sites: np.ndarray, lags: np.ndarray, weights: np.ndarray
) -> float:
    """Simple kriging by a Cholesky factorisation. Returns the share of variance that is left."""
    count, variance = len(sites), 1.0
    factor = np.zeros((count + 1, count))
    inverse, target = np.zeros(count), factor[count]
    for i in range(count):
        own = 1.0 + stats.ridge[sites[i]]
        gain = _correlation(stats.correlations, sites[i], site, -lags[i])
        for j in range(i):
            value = _correlation(stats.correlations, sites[i], sites[j], lags[j] - lags[i])
            for k in range(j):
                value -= factor[i, k] * factor[j, k]
            factor[i, j] = value = value * inverse[j]
            own -= value * value
            gain -= value * target[j]
        if own > _LEAST_VARIANCE and variance - gain * gain / own > _LEAST_VARIANCE:
            inverse[i] = own**-0.5
            target[i] = gain * inverse[i]
            variance -= target[i] ** 2
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            target[i] -= factor[j, i] * target[j]
        target[i] *= inverse[i]
        weights[i] = target[i] * stats.spread[site] / stats.spread[sites[i]]
    return variance


@njit(cache=True, nogil=True, inline="always")
def _correlation(correlations: np.ndarray, one: int, other: int, later: int) -> float:
    if later >= 0:
        return float(correlations[later, one, other])
    return float(correlations[-later, other, one])


@njit(cache=True, nogil=True, fastmath=True)
def describe(
    stats: Statistics,
    systems: Systems,
    roots: np.ndarray,
    day: int,
    calendar_day: int,
    site: int,
    inputs: np.ndarray,
) -> None:
    """Write the (input, member) that the network gets for a value that has just been kriged."""
    inputs[:] = 0
    members, normals = roots.shape[2], stats.normals[calendar_day]
    wet_base, root_base, square_base = normals[site, 0], normals[site, 1], normals[site, 2]
    # By lag + 1. Averages favour the neighbours that kriging does, but never weigh one below 0.
    totals, their_normal, same_day = np.full(3, 1e-6, np.float32), 0.0, 0
    for k in range(systems.predictors[site]):
        other, lag, weight = systems.sites[site, k], systems.lags[site, k], systems.weights[site, k]
        values = roots[day + lag, other]
        wet_base -= weight * normals[other, 0]
        root_base -= weight * normals[other, 1]
        square_base -= weight * normals[other, 2]
        share = np.float32(0)
        if other != site:
            share = np.float32(max(weight * stats.spread[other] / stats.spread[site], 0) + 0.01)
            totals[lag + 1] += share
        for m in range(members):
            value, wet = values[m], np.float32(values[m] > 0)
            inputs[_KRIGED_WET, m] += weight * wet
            inputs[_KRIGED_MM, m] += weight * value * value
            inputs[_KRIGED_BY_LAG + 1 + lag, m] += weight * value
            inputs[_ROOT_BY_LAG + 1 + lag, m] += share * value
            inputs[_WET_BY_LAG + 1 + lag, m] += share * wet
        if other == site:
            first = _OWN_BEFORE if lag < 0 else _OWN_AFTER
            for m in range(members):
                inputs[first, m], inputs[first + 1, m] = values[m], values[m] > 0
                inputs[first + 2, m] = 1
        elif lag == 0:
            their_normal += share * normals[other, 0]
            for m in range(members):
                inputs[_SCATTER, m] += share * values[m] ** 2
                inputs[_WET_SHARE, m] += values[m] > 0
                inputs[_LARGEST, m] = max(inputs[_LARGEST, m], values[m])
                if same_day < 2:
                    inputs[_NEAREST_ROOTS + same_day, m] = values[m]
                    inputs[_NEAREST_WET + same_day, m] = values[m] > 0
            same_day += 1
    angle, wet_normal = 2 * np.pi * calendar_day / 365, np.float64(normals[site, 0])
    setting = (
        np.sqrt(np.float64(systems.variance[site])),
        np.float64(stats.correlations[0, site, systems.sites[site, 0]] if same_day else 0),
        np.sin(angle),
        np.cos(angle),
        np.log(wet_normal / (1 - wet_normal)),
        normals[site, 1] / wet_normal,
        np.log((their_normal / totals[1] + 0.01) / (wet_normal + 0.01)) if same_day else 0.0,
        1.0 if totals[0] > 1e-3 else 0.0,
        np.sqrt(np.float64(same_day)),
        1.0 if totals[2] > 1e-3 else 0.0,
    )
    for m in range(members):
        for k in range(len(setting)):
            inputs[_SETTING + k, m] = setting[k]
        inputs[_KRIGED_ROOT, m] = root_base
        inputs[_KRIGED_WET, m] += wet_base
        inputs[_KRIGED_MM, m] = np.sqrt(max(inputs[_KRIGED_MM, m] + square_base, 0))
        for k in range(3):
            inputs[_KRIGED_ROOT, m] += inputs[_KRIGED_BY_LAG + k, m]
            inputs[_ROOT_BY_LAG + k, m] /= totals[k]
            inputs[_WET_BY_LAG + k, m] /= totals[k]
        scatter = inputs[_SCATTER, m] / totals[1] - inputs[NEIGHBOURS_ROOT, m] ** 2
        inputs[_SCATTER, m] = np.sqrt(max(scatter, 0))
        inputs[_WET_SHARE, m] /= max(same_day, 1)


@njit(cache=True, nogil=True)
def inputs_of(
    stats: Statistics,
    systems: Systems,
    roots: np.ndarray,
    known: np.ndarray,
    calendar_days: np.ndarray,
    cells: np.ndarray,
    shares: np.ndarray,
    luck: np.ndarray,
) -> np.ndarray:
    """(cell, input) for observed (cell, 2) days and sites, each as if it alone were missing."""
    inputs = np.empty((len(cells), INPUTS, 1), np.float32)
    for case in range(len(cells)):
        day, site = cells[case, 0], cells[case, 1]
        krige(stats, systems, known, day, site, shares[case], luck[case:], 0)
        describe(stats, systems, roots, day, calendar_days[day], site, inputs[case])
    return inputs.reshape(len(cells), INPUTS)
