"""Scores of gridded forecasts and of rain events."""

from rainlab import Metric
from rainlab_metrics.gridded.detection import Detection
from rainlab_metrics.gridded.errors import ErrorChange, WetErrors
from rainlab_metrics.gridded.fss import FractionsSkill
from rainlab_metrics.gridded.maps import ErrorMaps

METRICS: list[type[Metric]] = [WetErrors, ErrorChange, Detection, FractionsSkill, ErrorMaps]
