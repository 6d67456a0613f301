"""DeepAR's output distributions: a GluonTS likelihood each, and draws from given uniforms.

Drawing from uniforms keeps torch's generator out of a forecast, and one origin's draws
independent of the rain at another.
"""

from typing import Any

import numpy as np
import torch
from gluonts.torch.distributions import DistributionOutput, StudentTOutput
from torch import Tensor
from torch.nn import functional

from rainlab_deep.hurdle import LEAST_EXCESS, SHAPE_RANGE, weibull_exceeded

_LARGEST_LOG_SCALE = 7.0


class HurdleOutput(DistributionOutput):
    """A dry mass, and a Weibull excess over the wet threshold. The series is sqrt(rain) / unit."""

    args_dim = {"wet_logit": 1, "log_scale": 1, "shape": 1}
    event_shape = ()
    uniforms = 1

    def __init__(self, threshold: float, unit: float) -> None:
        super().__init__()
        self.threshold, self.unit = threshold, unit

    @classmethod
    def domain_map(cls, wet_logit: Tensor, log_scale: Tensor, shape: Tensor) -> tuple[Tensor, ...]:
        low, high = SHAPE_RANGE
        # The offset starts the shape near 0.8, which is usual for daily rain.
        shape = low + (high - low) * torch.sigmoid(shape.float() - 2)
        log_scale = (log_scale.float() + 1).clamp(-_LARGEST_LOG_SCALE, _LARGEST_LOG_SCALE)
        return wet_logit.float().squeeze(-1), log_scale.squeeze(-1), shape.squeeze(-1)

    def series(self, rain: np.ndarray) -> np.ndarray:
        return np.sqrt(rain) / self.unit

    def loss(
        self, target: Tensor, distr_args: tuple[Tensor, ...], loc: Any = None, scale: Any = None
    ) -> Tensor:
        wet_logit, log_scale, shape = distr_args
        wet = (target > 0).float()
        log_excess = ((target * self.unit).square() - self.threshold).clamp(min=LEAST_EXCESS).log()
        log_power = (shape * (log_excess - log_scale)).clamp(max=15)
        amount = log_power.exp() - log_power - shape.log() + log_excess
        occurrence = functional.binary_cross_entropy_with_logits(wet_logit, wet, reduction="none")
        return occurrence + wet * amount

    def draw(
        self,
        parameters: list[np.ndarray],
        node: np.ndarray,
        scale: np.ndarray,
        uniforms: np.ndarray,
    ) -> np.ndarray:
        """Rain for each member, whose parameters are those of its `node`."""
        wet_logit, log_scale, shape = parameters
        chance = ((1 + np.tanh(wet_logit / 2)) / 2)[node]
        wet = np.flatnonzero(uniforms[0] < chance)
        weibull = np.exp(log_scale)[node[wet]], shape[node[wet]]
        rain = np.zeros(len(node), np.float32)
        rain[wet] = self.threshold + weibull_exceeded(uniforms[0, wet] / chance[wet], *weibull)
        return rain


class StudentOutput(StudentTOutput):
    """GluonTS's default, on rain divided by its mean in the context. Draws can be negative."""

    uniforms = 2

    def series(self, rain: np.ndarray) -> np.ndarray:
        return rain

    def draw(
        self,
        parameters: list[np.ndarray],
        node: np.ndarray,
        scale: np.ndarray,
        uniforms: np.ndarray,
    ) -> np.ndarray:
        freedom, location, spread = (values[node] for values in parameters)
        # Bailey's (1994) polar form of Student's t.
        radius = np.sqrt(freedom * np.expm1(-2 * np.log1p(-uniforms[0]) / freedom))
        return scale[node] * (location + spread * radius * np.cos(2 * np.pi * uniforms[1]))
