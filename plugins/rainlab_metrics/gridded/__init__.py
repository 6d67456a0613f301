"""Scores of gridded forecasts and of rain events."""

from rainlab import Metric

METRICS: list[type[Metric]] = []
