"""Distributions of wet-day rain. Parameters lie along the last axis."""

from functools import cache

import numpy as np
import scipy

from rainlab.numerics import gamma_shape
from rainlab.numerics.cycles import YEAR, sum_by, window_sums

#: Identical amounts would give an infinite shape.
SHAPES = (0.1, 20.0)
_LARGEST_NORMAL = 6.0
_SHAPE_NODES, _NORMAL_NODES = 128, 384
_BINS = 48


def gamma_estimate(mean: np.ndarray, mean_log: np.ndarray) -> np.ndarray:
    """The maximum-likelihood shape and scale, from the mean of amounts and of their logarithms."""
    shape = np.clip(gamma_shape(np.log(mean) - mean_log), *SHAPES)
    return np.stack([shape, mean / shape], axis=-1)


def gamma_amounts(normals: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """The amounts that have the same quantiles as `normals`, within 0.1%."""
    table = _log_quantiles()
    shape, scale = parameters[..., 0], parameters[..., 1]
    row, down = _cell(np.log(shape), float(np.log(SHAPES[0])), float(np.log(SHAPES[1])), len(table))
    column, across = _cell(normals, -_LARGEST_NORMAL, _LARGEST_NORMAL, _NORMAL_NODES)
    flat, corner = table.ravel(), row * _NORMAL_NODES + column
    upper, lower = (
        flat.take(left) * (1 - across) + flat.take(left + 1) * across
        for left in (corner, corner + _NORMAL_NODES)
    )
    return scale * np.exp(upper + down * (lower - upper))


def mixture_estimate(
    amounts: np.ndarray, calendar_day: np.ndarray, window: int, least: int
) -> np.ndarray:
    """(365, 3): the weight of the small exponential, its mean and the large one's, at one site.

    A window with fewer than `least` amounts is topped up from the whole year.
    """
    from rainlab_generators.kernels import mixed_exponential_em

    edges = np.geomspace(amounts.min(), amounts.max(), _BINS + 1)[1:-1]
    cell = calendar_day * _BINS + np.searchsorted(edges, amounts)
    daily = sum_by(np.column_stack([np.ones_like(amounts), amounts]), cell, YEAR * _BINS)
    daily = daily.reshape(YEAR, _BINS, 2)
    sums = window_sums(daily, np.arange(YEAR), window)
    lacking = np.maximum(least - sums[..., 0].sum(axis=1), 0)
    sums += lacking[:, None, None] * daily.sum(axis=0) / len(amounts)
    return mixed_exponential_em(sums[..., 0].copy(), sums[..., 1].copy())


def mixture_amounts(normals: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """The mixed-exponential amounts that have the same quantiles as `normals`."""
    weight, small, large = np.moveaxis(parameters.astype(float), -1, 0)
    target = scipy.special.log_ndtr(-np.minimum(normals, _LARGEST_NORMAL))
    # The log of the survival function is convex, so Newton's steps rise to the root from below.
    amounts = np.maximum(large * (np.log1p(-weight) - target), 0)
    for _ in range(6):
        light, heavy = weight * np.exp(-amounts / small), (1 - weight) * np.exp(-amounts / large)
        hazard = (light / small + heavy / large) / (light + heavy)
        amounts = amounts + (np.log(light + heavy) - target) / hazard
    return amounts


@cache
def _log_quantiles() -> np.ndarray:
    """(shape, normal) at unit scale. The exact inverse costs a hundred times as much."""
    shapes = np.geomspace(*SHAPES, _SHAPE_NODES)[:, None]
    levels = scipy.special.ndtr(np.linspace(-_LARGEST_NORMAL, _LARGEST_NORMAL, _NORMAL_NODES))
    return np.log(scipy.special.gammaincinv(shapes, levels)).astype(np.float32)


def _cell(values: np.ndarray, low: float, high: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """On an even grid: the node below each value, and how far the value is towards the next."""
    place = np.clip((values - low) * ((nodes - 1) / (high - low)), 0, nodes - 1.001)
    below = np.floor(place)
    return below.astype(np.intp), place - below
