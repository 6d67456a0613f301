"""Regime models."""

from rainlab import Component, hookimpl
from rainlab_regimes.hmm import HMM, NHMM
from rainlab_regimes.kmeans import KMeansRegimes


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [HMM, NHMM, KMeansRegimes]
