"""A regular vine in each zone, with the zones coupled by a Gaussian copula."""

import logging
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from rainlab import DependenceModel, RainlabError, option
from rainlab.numerics import parallel_map
from rainlab.numerics.censored import Censored, Factors
from rainlab_dependence.base import ZonedCopula
from rainlab_dependence.families import FAMILIES, FamilyName
from rainlab_dependence.network import Mixture, draw_factor, needs_mixture, without_factor
from rainlab_dependence.pair_selection import Criterion
from rainlab_dependence.trees import Structure
from rainlab_dependence.vine_fit import Method, VineSettings, rank_bounds, rank_scores

log = logging.getLogger(__name__)

_FAST_TREES = 3
_RIVAL_TRUNCATIONS = (1, 3, 10)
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

    def _settings(self) -> VineSettings:
        after = self.gaussian_after
        if after == "auto":
            after = _FAST_TREES if self.method == "fast" and "gaussian" in self.families else None
        return VineSettings(
            families=tuple(self.families),
            criterion=self.criterion,
            structure=self.structure,
            method=self.method,
            truncation=self.truncation,
            gaussian_after=after,
        )

    def _rivals(self) -> dict[str, DependenceModel]:
        own = replace(self, method="fast", gaussian_after=self._settings().gaussian_after)
        changes: dict[str, dict[str, Any]] = {
            "as configured": {},
            "Gaussian pairs only": {"gaussian_after": 0, "network_factor": False},
        }
        changes |= {f"{k.upper()}-vine": {"structure": k} for k in "rcd" if k != self.structure}
        for level in _RIVAL_TRUNCATIONS:
            if level != self.truncation and level < max(map(len, self.residuals)) - 1:
                changes[f"truncated after tree {level}"] = {"truncation": level}
        if self.truncation:
            changes["not truncated"] = {"truncation": None}
        return {name: replace(own, **change) for name, change in changes.items()}

    def _refine(
        self, model: Factors, completed: np.ndarray, observed: Censored, rng: np.random.Generator
    ) -> None:
        sites, days = observed.seen.shape
        ceilings = np.tile(observed.ceilings, completed.shape[1] // days)
        if self.couple_zones and self.network_factor:
            factor = draw_factor(model, completed, rng)
            if needs_mixture(factor, sites, days):
                self.mixture = vars(Mixture.fit(factor))
                completed, ceilings = (
                    without_factor(model, a, factor) for a in (completed, ceilings)
                )
        # Exact likelihoods cost in proportion to the rows, so they get one completed record.
        rows = slice(-days if self.method == "mle" else 0, None)

        def fit(zone: slice) -> dict[str, Any] | None:
            values = completed[zone, rows]
            if len(values) == 1 or days < len(values) + _SPARE_DAYS:
                return None
            bounds = rank_bounds(ceilings[zone, rows], values)
            return self._settings().fit(rank_scores(values), days, bounds).to_state()

        self._log_limits(max(map(len, model.residuals)), days)
        self.vines = parallel_map(fit, model.zones, "Vines")

    def _log_limits(self, largest_zone: int, days: int) -> None:
        if largest_zone > 1 and days < largest_zone + _SPARE_DAYS:
            log.info(
                "%d days are too few for a vine of %d sites, so such a zone gets a regularised "
                "Gaussian copula.",
                days,
                max(2, days - _SPARE_DAYS + 1),
            )
        elif largest_zone * min(largest_zone / 2, self.truncation or np.inf) > _SLOW_EDGES:
            log.warning(
                "A vine of %d sites is slow to fit and to sample. Ask for more zones, or for "
                "dependence=gaussian.",
                largest_zone,
            )
