"""Forecasters composed of other components."""

from rainlab import Component, hookimpl
from rainlab_hybrid.glm import Glm
from rainlab_hybrid.herrera import Herrera
from rainlab_hybrid.regime_copula import RegimeCopula


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [RegimeCopula, Herrera, Glm]
