"""What the checks look at: a fitted copula, and its training days."""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab.numerics.censored import Censored, Factors
from rainlab_dependence.families import FamilyName
from rainlab_dependence.vine import Vine


@dataclass(frozen=True, kw_only=True)
class FittedCopula:
    """Sites are sorted by zone, and arrays are (site, day) normal scores."""

    names: np.ndarray
    day_numbers: np.ndarray
    observed: Censored
    #: The training days, and days drawn from the copula.
    completed: np.ndarray
    simulated: np.ndarray
    #: What the zones' copulas describe: the training days less any network factor.
    local: np.ndarray
    has_factor: bool
    #: The Gaussian copula of `local`, which serves the zones that have no vine.
    model: Factors
    vines: list[Vine | None]
    families: tuple[FamilyName, ...]

    @property
    def zone_of_site(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.vines)), [len(b) for b in self.model.residuals])

    @property
    def vine_zones(self) -> list[tuple[int, slice, Vine]]:
        """Each zone that has a vine: its number from 1, its sites, and the vine."""
        zones = enumerate(zip(self.model.zones, self.vines, strict=True), 1)
        return [(number, zone, vine) for number, (zone, vine) in zones if vine]

    def innovations(self) -> list[np.ndarray]:
        """The Rosenblatt transform of each zone."""
        transformed = []
        model = self.model
        for zone, block, vine in zip(model.zones, model.residuals, self.vines, strict=True):
            if vine:
                transformed.append(vine.transform(self.local[zone]))
            else:
                root = np.linalg.cholesky(model.loadings[zone] @ model.loadings[zone].T + block)
                transformed.append(
                    scipy.linalg.solve_triangular(root, self.local[zone], lower=True)
                )
        return transformed
