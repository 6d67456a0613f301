"""Models that fill the gaps in a record, and the check of what they fill in."""

from rainlab import Component, hookimpl
from rainlab_filling.baselines import InverseDistance, NeighbourRegression, NormalRatio
from rainlab_filling.copula_fill import CopulaFill
from rainlab_filling.filled_rain import FilledRain
from rainlab_filling.kriging_net.forecaster import KrigingNet


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [KrigingNet, CopulaFill, InverseDistance, NormalRatio, NeighbourRegression, FilledRain]
