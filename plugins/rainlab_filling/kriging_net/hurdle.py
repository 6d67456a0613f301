"""The distribution of one day's rain: dry, or else a mixture of Gammas.

Its (case, parameter) array is the network's output: the logit of being wet, and then for each
Gamma the logits of the weights, the softplus roots of the means, and the logits of the shapes
within their bounds.
"""

from typing import NamedTuple

import numpy as np
import scipy

GAMMAS = 3
PARAMETERS = 1 + 3 * GAMMAS
WEIGHTS, MEANS, SHAPES = (slice(1 + k * GAMMAS, 1 + (k + 1) * GAMMAS) for k in range(3))
LEAST_MEAN_ROOT = 0.03
#: Unbounded, a shape would collapse onto a value that observers round to.
LEAST_SHAPE = 0.4
SHAPE_RANGE = float(np.log(100 / LEAST_SHAPE))
# Drizzle, ordinary rain, and the rare storm that misses the neighbours.
START = np.array([-1, 0, 0, -3, -0.3, 0.7, 1.7, -1.3, -1.1, -1.5], np.float32)


class Hurdle(NamedTuple):
    wet: np.ndarray
    #: Each (case, Gamma).
    weights: np.ndarray
    means: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(cls, outputs: np.ndarray) -> "Hurdle":
        means = (np.log1p(np.exp(np.minimum(outputs[:, MEANS], 80))) + LEAST_MEAN_ROOT) ** 2
        shapes = LEAST_SHAPE * np.exp(SHAPE_RANGE * _sigmoid(outputs[:, SHAPES]))
        return cls(_sigmoid(outputs[:, 0]), _softmax(outputs[:, WEIGHTS]), means, shapes)

    def mean_if_wet(self) -> np.ndarray:
        return (self.weights * self.means).sum(axis=1)

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        drawn = np.zeros(len(self.wet))
        wet = np.flatnonzero(rng.random(len(drawn)) < self.wet)
        gammas = (self.weights[wet, :-1].cumsum(axis=1) < rng.random((len(wet), 1))).sum(axis=1)
        shapes = self.shapes[wet, gammas]
        drawn[wet] = rng.standard_gamma(shapes) * self.means[wet, gammas] / shapes
        return drawn

    def exceedance(self, amounts: np.ndarray) -> np.ndarray:
        """The probability of being wet with more than `amounts`."""
        above = np.ones(self.means.shape)
        some = amounts > 0
        scaled = (self.shapes / self.means * amounts[:, None])[some]
        above[some] = scipy.special.gammaincc(self.shapes[some].astype(float), scaled)
        return self.wet * (self.weights * above).sum(axis=1)


def loss_gradient(outputs: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Of each case's negative log-likelihood plus `mean - amount * log(mean)`. 0 is a dry day.

    The likelihood weighs relative errors, and alone would leave totals a few per cent off. The
    second term is least at the true mean, so the sum is still least at the true distribution.
    """
    # With cases along the fast axis, sums over the few Gammas are quick.
    outputs = np.asfortranarray(outputs)
    chance, weights, means, shapes = Hurdle.of(outputs)
    by_root = 2 * _sigmoid(outputs[:, MEANS]) / np.sqrt(means)
    parts = weights * means
    if_wet = parts.sum(axis=1)
    excess = chance * if_wet - amounts
    parts *= (excess / if_wet)[:, None]
    gradient = np.zeros_like(outputs)
    gradient[:, 0] = chance - (amounts > 0) + excess * (1 - chance)
    gradient[:, WEIGHTS] = parts - excess[:, None] * weights
    gradient[:, MEANS] = parts * by_root

    wet = np.flatnonzero(amounts)
    shapes, ratio = shapes[wet], amounts[wet, None] / means[wet]
    core = np.log(shapes * ratio) - ratio
    owed = _softmax(shapes * core - scipy.special.gammaln(shapes) + outputs[wet, WEIGHTS])
    gradient[wet, WEIGHTS] += weights[wet] - owed
    gradient[wet, MEANS] += owed * shapes * (1 - ratio) * by_root[wet]
    place = _sigmoid(outputs[wet, SHAPES])
    by_shape = shapes * place * (1 - place) * SHAPE_RANGE
    gradient[wet, SHAPES] = owed * (scipy.special.digamma(shapes) - core - 1) * by_shape
    return gradient


def _softmax(logits: np.ndarray) -> np.ndarray:
    logits = np.asfortranarray(logits)
    odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -30))
    return odds / odds.sum(axis=1, keepdims=True)


def _sigmoid(logits: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))
