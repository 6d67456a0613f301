"""Drawing missing values one after another, each given all that is observed or already drawn."""

from typing import NamedTuple

import numpy as np
from numba import njit

from rainlab_filling.kriging_net.hurdle import GAMMAS, LEAST_MEAN_ROOT, LEAST_SHAPE, SHAPE_RANGE
from rainlab_filling.kriging_net.kriging import DRAWN, INPUTS, Statistics, Systems, describe, krige
from rainlab_filling.kriging_net.perceptron import Layers


class Amounts(NamedTuple):
    """From a draw of the Gammas to mm: as in `calibrated`, times `scale`, in steps from `least`."""

    #: Each (site,). `most` is 0 where it never rains.
    scale: np.ndarray
    gain: np.ndarray
    most: np.ndarray
    knee: float
    stretch: float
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
    most_strangers: np.ndarray,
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
        krige(stats, systems, known, day, site, everything, luck, most_strangers[day])
        describe(stats, systems, roots, day, calendar_days[day], site, inputs)
        _rectify(np.dot(layers.first, inputs, first), layers.first_bias[0], layers.site_bias[site])
        _rectify(np.dot(layers.second, first, second), layers.second_bias[0], no_bias)
        np.dot(layers.last, second, outputs)
        for m in range(members):
            if rng.random() < _sigmoid(outputs[0, m] + layers.last_bias[0, 0]):
                mm = _wet_amount(outputs, m, layers.last_bias[0], rng)
                mm += amounts.stretch * max(mm - amounts.knee, 0.0)
                mm *= amounts.gain[site] * amounts.scale[site]
                mm = amounts.least + amounts.step * np.floor(mm / amounts.step)
                rain[case, m] = min(mm, amounts.most[site])
            roots[day, site, m] = np.sqrt(rain[case, m] / amounts.scale[site])
        known[day, site] = DRAWN
    return rain


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _wet_amount(outputs: np.ndarray, m: int, bias: np.ndarray, rng: np.random.Generator) -> float:
    """A draw from the mixture that `Hurdle` makes of the member's outputs."""
    row, best = 1, -1e30
    for k in range(1, 1 + GAMMAS):
        gumbel = outputs[k, m] + bias[k] - np.log(rng.standard_exponential() + 1e-300)
        if gumbel > best:
            row, best = k, gumbel
    root = np.logaddexp(0.0, outputs[row + GAMMAS, m] + bias[row + GAMMAS]) + LEAST_MEAN_ROOT
    place = _sigmoid(outputs[row + 2 * GAMMAS, m] + bias[row + 2 * GAMMAS])
    shape = LEAST_SHAPE * np.exp(SHAPE_RANGE * place)
    return rng.standard_gamma(shape) * root**2 / shape


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _rectify(units: np.ndarray, bias: np.ndarray, own_bias: np.ndarray) -> None:
    for unit in range(units.shape[0]):
        total = bias[unit] + own_bias[unit]
        for m in range(units.shape[1]):
            units[unit, m] = max(units[unit, m] + total, np.float32(0))


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _sigmoid(logit: float) -> float:
    return 1 / (1 + np.exp(min(-logit, 30.0)))
