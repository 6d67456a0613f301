"""A Weibull marginal and a heavy-rain score."""

from rainlab import Component, hookimpl
from rainlab_weibull.heavy_share import HeavyShare
from rainlab_weibull.weibull import Weibull


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Weibull, HeavyShare]
