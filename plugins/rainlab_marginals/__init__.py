"""Marginal distributions."""

from rainlab import Component, hookimpl
from rainlab_marginals.egpd import Egpd
from rainlab_marginals.empirical import Empirical
from rainlab_marginals.gamma import Gamma, GammaMixture
from rainlab_marginals.gamma_gpd import GammaGpd


@hookimpl
def rainlab_components() -> list[type[Component]]:
    return [GammaGpd, Gamma, GammaMixture, Egpd, Empirical]
