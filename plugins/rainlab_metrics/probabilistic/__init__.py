"""Scores of probabilities, tails and whole fields."""

from rainlab import Metric

METRICS: list[type[Metric]] = []
