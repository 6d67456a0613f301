"""Zoners."""

from rainlab import Component, hookimpl
from rainlab_zoning.dtw import Dtw
from rainlab_zoning.dtw_kmeans import DtwKmeans
from rainlab_zoning.kmeans import Kmeans
from rainlab_zoning.single import Single


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Dtw, DtwKmeans, Kmeans, Single]
