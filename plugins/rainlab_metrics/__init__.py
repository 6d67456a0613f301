"""Scores."""

from rainlab import Component, hookimpl
from rainlab_metrics import gridded, probabilistic, realism
from rainlab_metrics.crps import Crps
from rainlab_metrics.interval import Interval
from rainlab_metrics.point import PointErrors
from rainlab_metrics.published import Published
from rainlab_metrics.seasons import Seasons


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [
        Crps,
        PointErrors,
        Interval,
        *probabilistic.METRICS,
        *gridded.METRICS,
        *realism.METRICS,
        Seasons,
        Published,
    ]
