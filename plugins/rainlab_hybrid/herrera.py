"""The model of Herrera et al. (2026) under its own name."""

from rainlab import option
from rainlab_hybrid.regime_copula import RegimeCopula


class Herrera(RegimeCopula):
    """The model of Herrera et al. (2026): the regime alone sets the day's rain."""

    name = "herrera"
    # Stated in full, so that no change of a default moves it. docs/papers.md has the departures.
    part_defaults = {
        "regime": {
            "name": "nhmm",
            "states": 5,
            "gamma_components": 4,
            "harmonics": 0,
            "penalty": 0.0,
        },
        "zoner": {
            "name": "dtw",
            "zones": "auto",
            "max_sites": 90,
            "cost": "absolute",
            "linkage": "auto",
        },
        "marginal": {"name": "gamma_gpd", "gamma_components": 4, "tail_quantile": 0.9},
        "dependence": {
            "name": "rvine",
            "criterion": "aic",
            "structure": "r",
            "gaussian_after": None,
            "couple_zones": False,
        },
    }
    conditional: bool = option(False, "Let regimes and rain depend on the predictors as well")
