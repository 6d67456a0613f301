"""Whether simulated series have the statistics of real rain."""

from rainlab import Metric
from rainlab_metrics.realism.validation import Realism

METRICS: list[type[Metric]] = [Realism]
