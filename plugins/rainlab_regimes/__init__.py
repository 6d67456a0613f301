"""Regime models, and the score by which their seasons are judged."""

from rainlab import Component, hookimpl
from rainlab_regimes.hmm import HMM, NHMM
from rainlab_regimes.kmeans import KMeansRegimes
from rainlab_regimes.seasons import Seasons


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [HMM, NHMM, KMeansRegimes, Seasons]
