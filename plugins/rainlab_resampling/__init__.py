"""Forecasters that replay observed days."""

from rainlab import Component, hookimpl
from rainlab_resampling.knn import NearestNeighbours


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [NearestNeighbours]
