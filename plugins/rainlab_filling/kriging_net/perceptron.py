"""A perceptron with two hidden layers, shared by all gauges but for a bias of each one's own.

It is small enough for NumPy to train in seconds, so filling needs no deep-learning library.
"""

from typing import NamedTuple

import numpy as np

from rainlab_filling.kriging_net.hurdle import PARAMETERS, START, loss_gradient

_WIDTH, _BATCH = 32, 512
_RATE = 0.008
# The precisions of the normal priors on the weights, and on the gauges' own biases.
_PRECISION, _SITE_PRECISION = 25.0, 50.0


class Layers(NamedTuple):
    """Weights are (unit, unit of the layer before)."""

    first: np.ndarray
    second: np.ndarray
    last: np.ndarray
    #: (site, unit), added to `first_bias`.
    site_bias: np.ndarray
    first_bias: np.ndarray
    second_bias: np.ndarray
    last_bias: np.ndarray


def forward(layers: Layers, inputs: np.ndarray, sites: np.ndarray) -> list[np.ndarray]:
    """The two hidden layers and the outputs, each (case, unit)."""
    first = inputs @ layers.first.T + (layers.site_bias[sites] + layers.first_bias)
    second = np.maximum(first, 0, out=first) @ layers.second.T + layers.second_bias
    return [first, second, np.maximum(second, 0, out=second) @ layers.last.T + layers.last_bias]


def train(
    inputs: np.ndarray,
    sites: np.ndarray,
    amounts: np.ndarray,
    site_count: int,
    observations: int,
    steps: int,
    rng: np.random.Generator,
) -> Layers:
    """Adam on shuffled cases. The priors are weighed against `observations` distinct values."""
    centre, spread = inputs.mean(axis=0, dtype=float), inputs.std(axis=0, dtype=float) + 0.05
    inputs = (inputs - centre.astype(np.float32)) / spread.astype(np.float32)
    shapes = [(_WIDTH, inputs.shape[1]), (_WIDTH, _WIDTH), (PARAMETERS, _WIDTH)]
    shapes += [(site_count, _WIDTH), (1, _WIDTH), (1, _WIDTH), (1, PARAMETERS)]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    state = np.zeros((5, ends[-1]), np.float32)
    values, gradient, precision, momentum, energy = state
    layers, slopes, priors = (
        Layers(*map(np.reshape, np.split(flat, ends[:-1]), shapes)) for flat in state[:3]
    )
    for weights, prior, gain in zip(layers[:3], priors[:3], (1, 1, 0.1), strict=True):
        weights[:] = rng.normal(0, gain / np.sqrt(weights.shape[1]), weights.shape)
        prior[:] = _PRECISION / observations
    priors.site_bias[:], layers.last_bias[:] = _SITE_PRECISION / observations, START
    for step in range(steps):
        start = rng.integers(max(len(inputs) - _BATCH, 0) + 1)
        batch = slice(start, start + _BATCH)
        _backward(layers, slopes, inputs[batch], sites[batch], amounts[batch])
        # One absurd value must not throw the weights.
        gradient *= 1 / max(1.0, float(np.linalg.norm(gradient)) / 5)
        gradient += precision * values
        momentum += 0.1 * (gradient - momentum)
        energy += 0.01 * (gradient**2 - energy)
        rate = _RATE * min(1, (step + 1) / 30) * (1 - step / steps)
        values -= rate * momentum / (np.sqrt(energy) + 1e-6)
        if step % 50 == 0:
            # Weights that decay to subnormal numbers would slow all arithmetic.
            state[abs(state) < 1e-15] = 0
    values[abs(values) < 1e-10] = 0
    first = layers.first / spread
    unscaled = layers._replace(first=first, first_bias=layers.first_bias - first @ centre)
    return Layers(*(np.array(part, np.float32) for part in unscaled))


def _backward(
    layers: Layers, slopes: Layers, inputs: np.ndarray, sites: np.ndarray, amounts: np.ndarray
) -> None:
    first, second, outputs = forward(layers, inputs, sites)
    ones = np.ones(len(inputs), np.float32)
    error = loss_gradient(outputs, amounts) / len(inputs)
    slopes.last[:], slopes.last_bias[:] = error.T @ second, ones @ error
    error = (error @ layers.last) * (second > 0)
    slopes.second[:], slopes.second_bias[:] = error.T @ first, ones @ error
    error = (error @ layers.second) * (first > 0)
    slopes.first[:], slopes.first_bias[:] = error.T @ inputs, ones @ error
    places = (sites[:, None] * _WIDTH + np.arange(_WIDTH)).ravel()
    slopes.site_bias.flat[:] = np.bincount(places, error.ravel(), slopes.site_bias.size)
