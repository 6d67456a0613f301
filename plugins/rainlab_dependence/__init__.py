"""Dependence models."""

from rainlab import Component, hookimpl
from rainlab_dependence.gaussian import GaussianCopula
from rainlab_dependence.independent import Independent
from rainlab_dependence.rvine import RVine


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [RVine, GaussianCopula, Independent]
