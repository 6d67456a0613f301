"""Forecasts from a weather model's ensemble: as it is, and by the standard post-processors."""

from rainlab import Component, hookimpl
from rainlab_postprocessing.emos import Emos
from rainlab_postprocessing.idr import Idr
from rainlab_postprocessing.pool import Pool
from rainlab_postprocessing.raw import RawEnsemble


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [RawEnsemble, Emos, Idr, Pool]
