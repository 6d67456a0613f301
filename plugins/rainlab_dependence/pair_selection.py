"""Choosing and fitting the pair copulas of one tree. Scores are (edge, row)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from rainlab_dependence import likelihood
from rainlab_dependence.families import FAMILIES, FamilyName
from rainlab_dependence.pair import LARGEST_CORRELATION, LARGEST_TAU, Pair

Criterion = Literal["aic", "bic"]

# Dry values were drawn from a Gaussian, and would vote for it. So they count as censored, but for
# this share of their weight, which steadies pairs that are seldom wet.
_IMPUTED_SHARE = 0.1
# Candidates are tried within this of the taus of the tree's Gaussian pairs.
_REACH, _CENSORED_REACH = 0.15, 0.3
_SIGNS = {0: (1, 1), 90: (-1, 1), 180: (-1, -1), 270: (1, -1)}


@dataclass(frozen=True)
class GridSelection:
    """Maximum likelihood over a fixed list of candidates, as one matrix product."""

    families: tuple[FamilyName, ...]
    criterion: Criterion
    #: The number of days, which is less than that of rows if they were completed several times.
    days: int

    def __call__(
        self, first: np.ndarray, second: np.ndarray, ceilings: np.ndarray | None = None
    ) -> list[Pair]:
        """`ceilings` is (2, edge, row): the bounds of the scores that stand in for dry days."""
        correlations = correlation(first, second)
        signs = np.where(correlations < 0, -1, 1).tolist()
        weights = np.zeros(
            (len(first), 1 if ceilings is None else 4, likelihood.NODES**2), np.float32
        )
        for edge, (x, y) in enumerate(zip(first, second, strict=True)):
            weights[edge, 0] = likelihood.node_weights(x, signs[edge] * y)
            if ceilings is not None and signs[edge] > 0:
                weights[edge] *= _IMPUTED_SHARE
                own = likelihood.censored_weights(x, y, ceilings[:, edge])
                weights[edge] += (1 - _IMPUTED_SHARE) * own
        cost = 1.0 if self.criterion == "aic" else np.log(self.days) / 2
        best = np.full(len(first), -np.inf)
        pairs = [Pair.gaussian(value) for value in correlations]
        censored = weights[:, 1:].reshape(len(first), -1) if weights[:, 1:].any() else None
        taus, reach = (
            [abs(pair.tau) for pair in pairs],
            _REACH if censored is None else _CENSORED_REACH,
        )
        for family in (name for name in FAMILIES if name in self.families):
            near = likelihood.between(family, min(taus) - reach, max(taus) + reach)
            means = weights[:, 0] @ likelihood.log_densities(family)[near].T
            if censored is not None:
                means += censored @ likelihood.log_chances(family)[near].T
            candidates = likelihood.candidates(family)[near]
            merits = self.days * means - cost * candidates[0].parameter_count
            if family == "gaussian":
                # It keeps the correlation of the scores, so that Gaussian trees reproduce them all.
                best = np.where([abs(p.tau) > LARGEST_TAU for p in pairs], np.inf, merits.max(1))
            for edge in np.flatnonzero(merits.max(axis=1) > best).tolist():
                pair = candidates[merits[edge].argmax()]
                pairs[edge] = pair._replace(second_sign=pair.second_sign * signs[edge])
            best = np.maximum(best, merits.max(axis=1))
        return pairs


@dataclass(frozen=True)
class ExactSelection:
    """Maximum likelihood by numerical optimisation, in pyvinecopulib."""

    families: tuple[FamilyName, ...]
    criterion: Criterion

    def __call__(
        self, first: np.ndarray, second: np.ndarray, ceilings: np.ndarray | None = None
    ) -> list[Pair]:
        """As in the paper, all values count as points, so `ceilings` are not used."""
        import pyvinecopulib as pv

        controls = pv.FitControlsBicop(
            family_set=[getattr(pv.BicopFamily, name) for name in self.families],
            parametric_method="mle",
            selection_criterion=self.criterion,
        )
        uniforms = scipy.special.ndtr(np.stack([first, second], axis=2), dtype=float)
        return [_from_library(pv.Bicop.from_data(edge, controls=controls)) for edge in uniforms]


def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row, of scores whose mean is zero."""
    scale = np.sqrt(np.vecdot(first, first) * np.vecdot(second, second), dtype=float) + 1e-30
    return np.clip(np.vecdot(first, second) / scale, -LARGEST_CORRELATION, LARGEST_CORRELATION)


def _from_library(fitted: Any) -> Pair:
    family, tau, parameters = fitted.family.name, fitted.tau, fitted.parameters.ravel()
    if family == "gaussian":
        return Pair.gaussian(np.clip(parameters[0], -LARGEST_CORRELATION, LARGEST_CORRELATION))
    if family == "indep" or abs(tau) < 1e-5:
        return Pair.gaussian(0)
    signs = _SIGNS[fitted.rotation or (270 if tau < 0 else 0)]
    df = float(parameters[1]) if family == "student" else 0.0
    return Pair(family, min(abs(tau), LARGEST_TAU), df, *signs)
