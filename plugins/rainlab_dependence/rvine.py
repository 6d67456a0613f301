"""A regular vine in each zone, with the zones coupled by a Gaussian copula."""

import logging
from typing import Literal

import numpy as np

from rainlab import RainlabError, option
from rainlab.numerics import parallel_map
from rainlab_dependence.base import ZonedCopula
from rainlab_dependence.factors import Factors
from rainlab_dependence.families import FAMILIES, FamilyName
from rainlab_dependence.growth import Method, Recipe, rank_scores
from rainlab_dependence.network import Mixture, draw_factor, needs_mixture, without_factor
from rainlab_dependence.selection import Criterion
from rainlab_dependence.trees import Structure
from rainlab_dependence.vine import Vine

log = logging.getLogger(__name__)

_FAST_TREES = 3
# A vine has no shrinkage, so it needs more days than sites.
_SPARE_DAYS = 30
_SLOW_EDGES = 45_000


class RVine(ZonedCopula):
    """A vine copula in each zone, with dry and missing days censored and the zones coupled."""

    name = "rvine"
    families: list[FamilyName] = option(list(FAMILIES), "The pair families to choose from")
    criterion: Criterion = option("aic", "What chooses each pair's family")
    structure: Structure = option("r", "Any regular vine, or a C-vine (stars), or a D-vine (paths)")
    method: Method = option(
        "fast", "Maximum likelihood over a grid of parameters, or exact and far slower"
    )
    gaussian_after: int | Literal["auto"] | None = option(
        "auto",
        f"Trees after this one are Gaussian; auto is {_FAST_TREES}, or null (never) for method=mle",
        minimum=0,
    )
    truncation: int | None = option(
        None, "Trees after this one are independent, which weakens distant ties", minimum=1
    )
    network_factor: bool = option(
        True, "With coupled zones, give the wetness of a large network its own distribution"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.families:
            raise RainlabError(
                f"{self.key('families')} is empty. Name at least one of {', '.join(FAMILIES)}."
            )

    def _recipe(self) -> Recipe:
        after = self.gaussian_after
        if after == "auto":
            after = _FAST_TREES if self.method == "fast" and "gaussian" in self.families else None
        return Recipe(
            families=tuple(self.families),
            criterion=self.criterion,
            structure=self.structure,
            method=self.method,
            truncation=self.truncation,
            gaussian_after=after,
        )

    def _refine(
        self, model: Factors, completed: np.ndarray, days: int, rng: np.random.Generator
    ) -> None:
        if self.couple_zones and self.network_factor:
            factor = draw_factor(model, completed, rng)
            if needs_mixture(factor, len(completed), days):
                self.mixture = vars(Mixture.fit(factor))
                completed = without_factor(model, completed, factor)
        vines = self._fit_vines([completed[zone] for zone in model.zones], days)
        self.vines = [vine.to_state() if vine else None for vine in vines]

    def _fit_vines(self, zones: list[np.ndarray], days: int) -> list[Vine | None]:
        def fit(scores: np.ndarray) -> Vine | None:
            if len(scores) == 1 or days < len(scores) + _SPARE_DAYS:
                return None
            # Exact likelihoods cost in proportion to the rows, so they get one completed record.
            rows = scores[:, -days:].astype(float) if self.method == "mle" else scores
            return self._recipe().fit(rank_scores(rows), days)

        largest = max(map(len, zones))
        if largest > 1 and days < largest + _SPARE_DAYS:
            log.info(
                "%d days are too few for a vine of more than %d site(s): larger zones get a "
                "regularised Gaussian copula.",
                days,
                max(1, days - _SPARE_DAYS),
            )
        elif largest * min(largest / 2, self.truncation or largest) > _SLOW_EDGES:
            log.warning(
                "A vine of %d sites is slow to fit and to sample. Ask for more zones, or for "
                "dependence=gaussian.",
                largest,
            )
        return parallel_map(fit, zones, "Vines")
