"""The Gaussian copula."""

from rainlab_dependence.base import ZonedCopula


class GaussianCopula(ZonedCopula):
    """A Gaussian copula over the whole network, with dry and missing days censored."""

    name = "gaussian"
