"""Whether simulated series have the statistics of real rain."""

from rainlab import Metric

METRICS: list[type[Metric]] = []
