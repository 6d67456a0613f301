"""Scores of probabilities, tails and whole fields."""

from rainlab import Metric
from rainlab_metrics.probabilistic.variogram import VariogramScore

METRICS: list[type[Metric]] = [VariogramScore]
