"""The structure of Herrera et al. (2026) under its own name."""

from rainlab import option
from rainlab_hybrid.regime_copula import RegimeCopula


class Herrera(RegimeCopula):
    """The structure of Herrera et al. (2026): the regime alone sets the day's rain."""

    name = "herrera"
    conditional: bool = option(False, "Let regimes and rain depend on the predictors as well")
