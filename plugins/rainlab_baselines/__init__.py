"""The forecasters to beat."""

from rainlab import Component, hookimpl
from rainlab_baselines.climatology import Climatology
from rainlab_baselines.persistence import Persistence


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [Climatology, Persistence]
