"""Drawing missing values one after another, each given all that is observed or already drawn."""

from typing import NamedTuple

import numpy as np
from numba import njit

from rainlab_filling.kriging_net.hurdle import LEAST_MEAN_ROOT, LEAST_SHAPE, MOST_SHAPE
from rainlab_filling.kriging_net.kriging import INPUTS, Statistics, Systems, describe, krige
from rainlab_filling.kriging_net.perceptron import Layers


class Amounts(NamedTuple):
    """From a draw x of the Gammas to mm: `least - step / 2 + gain * scale * x`, rounded."""

    #: Each (site,). `most` is 0 where it never rains.
    scale: np.ndarray
    gain: np.ndarray
    most: np.ndarray
    least: float
    step: float


@njit(cache=True, nogil=True, fastmath=True)
def draw(
    stats: Statistics,
    systems: Systems,
    layers: Layers,
    amounts: Amounts,
    roots: np.ndarray,
    known: np.ndarray,
    calendar_days: np.ndarray,
    cells: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """(cell, member) in mm, for (cell, 2) days and sites in order. Updates `roots` and `known`."""
    members = roots.shape[2]
    rain = np.zeros((len(cells), members), np.float32)
    inputs = np.empty((INPUTS, members), np.float32)
    first = np.empty((len(layers.first), members), np.float32)
    second = np.empty((len(layers.second), members), np.float32)
    outputs = np.empty((len(layers.last), members), np.float32)
    everything, luck = np.ones(5, np.float32), np.zeros(known.shape[1], np.float32)
    no_bias = np.zeros(len(second), np.float32)
    for case in range(len(cells)):
        day, site = cells[case, 0], cells[case, 1]
        krige(stats, systems, known, day, site, everything, luck)
        describe(stats, systems, roots, day, calendar_days[day], site, inputs)
        _rectify(np.dot(layers.first, inputs, first), layers.first_bias[0], layers.site_bias[site])
        _rectify(np.dot(layers.second, first, second), layers.second_bias[0], no_bias)
        np.dot(layers.last, second, outputs)
        bias = layers.last_bias[0]
        for m in range(members):
            if rng.random() < _sigmoid(outputs[0, m] + bias[0]):
                k = int(rng.random() < _sigmoid(outputs[1, m] + bias[1]))
                root = np.logaddexp(0.0, outputs[2 + k, m] + bias[2 + k]) + LEAST_MEAN_ROOT
                place = _sigmoid(outputs[4 + k, m] + bias[4 + k])
                shape = LEAST_SHAPE * (MOST_SHAPE / LEAST_SHAPE) ** place
                mm = rng.standard_gamma(shape) * root**2 / shape
                mm *= amounts.gain[site] * amounts.scale[site]
                mm = amounts.least + amounts.step * np.floor(mm / amounts.step)
                rain[case, m] = min(mm, amounts.most[site])
            roots[day, site, m] = np.sqrt(rain[case, m] / amounts.scale[site])
        known[day, site] = True
    return rain


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _rectify(units: np.ndarray, bias: np.ndarray, own_bias: np.ndarray) -> None:
    for unit in range(units.shape[0]):
        total = bias[unit] + own_bias[unit]
        for m in range(units.shape[1]):
            units[unit, m] = max(units[unit, m] + total, np.float32(0))


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _sigmoid(logit: float) -> float:
    return 1 / (1 + np.exp(min(-logit, 30.0)))
