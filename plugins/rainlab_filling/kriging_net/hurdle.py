"""The distribution of one day's rain: dry, or else a mixture of two Gammas.

Its (case, 6) parameters are the network's outputs: the logits of being wet and of the second
Gamma, the softplus roots of the two means, and the logits of the two shapes within their bounds.
"""

from typing import NamedTuple

import numpy as np
import scipy

PARAMETERS = 6
LEAST_MEAN_ROOT = 0.03
#: Unbounded, a shape would collapse onto a value that observers round to.
LEAST_SHAPE, MOST_SHAPE = 0.4, 100.0
START = np.array([-1, 0, -0.3, 0.8, -1.3, -1.1], np.float32)


class Hurdle(NamedTuple):
    wet: np.ndarray
    #: Each (case, 2).
    weights: np.ndarray
    means: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(cls, outputs: np.ndarray) -> "Hurdle":
        wet, second = _sigmoid(outputs[:, 0]), _sigmoid(outputs[:, 1])
        means = (np.logaddexp(0, outputs[:, 2:4]) + LEAST_MEAN_ROOT) ** 2
        shapes = LEAST_SHAPE * (MOST_SHAPE / LEAST_SHAPE) ** _sigmoid(outputs[:, 4:])
        return cls(wet, np.stack([1 - second, second], axis=1), means, shapes)

    def mean_if_wet(self) -> np.ndarray:
        return (self.weights * self.means).sum(axis=1)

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
    chance, weights, means, shapes = Hurdle.of(outputs)
    by_root = 2 * _sigmoid(outputs[:, 2:4]) / np.sqrt(means)
    parts = weights * means
    if_wet = parts[:, 0] + parts[:, 1]
    excess = chance * if_wet - amounts
    gradient = np.zeros_like(outputs)
    gradient[:, 0] = chance - (amounts > 0) + excess * (1 - chance)
    gradient[:, 1] = excess * (parts[:, 1] / if_wet - weights[:, 1])
    gradient[:, 2:4] = (excess / if_wet)[:, None] * parts * by_root

    wet = np.flatnonzero(amounts)
    shapes, ratio = shapes[wet], amounts[wet, None] / means[wet]
    core = np.log(shapes * ratio) - ratio
    logs = shapes * core - scipy.special.gammaln(shapes)
    second = _sigmoid(logs[:, 1] - logs[:, 0] + outputs[wet, 1])
    owed = np.stack([1 - second, second], axis=1) * shapes
    gradient[wet, 1] += weights[wet, 1] - second
    gradient[wet, 2:4] += owed * (1 - ratio) * by_root[wet]
    place = _sigmoid(outputs[wet, 4:])
    by_shape = place * (1 - place) * np.log(MOST_SHAPE / LEAST_SHAPE)
    gradient[wet, 4:] = owed * (scipy.special.digamma(shapes) - core - 1) * by_shape
    return gradient


def _sigmoid(logits: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))
