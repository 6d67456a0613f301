"""The energy score (Gneiting and Raftery 2007)."""

import numpy as np
import xarray as xr

from rainlab import Cases, Metric, Terms

_MEMBERS_AT_ONCE = 256


class EnergyScore(Metric):
    """Energy score: the CRPS of all sites at once.

    mean||x_i - y|| - sum||x_i - x_j|| / (2 M^2), with the Euclidean norm over the observed sites.
    The fair score divides by 2 M (M - 1) instead.
    """

    name = "energy_score"
    multivariate = True
    better = {"energy_score": "lower", "energy_score_fair": "lower"}

    def terms(self, cases: Cases) -> Terms:
        days, _, members = cases.ensemble.shape
        error, spread = np.empty((2, days))
        pairs = zip(cases.ensemble.values, cases.observed.values, strict=True)
        for day, (ensemble, observed) in enumerate(pairs):
            seen = ~np.isnan(observed)
            error[day], spread[day] = _distances(
                ensemble[seen] - observed[seen, None].astype(float)
            )
        fair = error - spread / (2 * members * max(members - 1, 1))
        return {
            "energy_score": xr.DataArray(error - spread / (2 * members**2), dims="time"),
            "energy_score_fair": xr.DataArray(fair, dims="time"),
        }


def _distances(errors: np.ndarray) -> tuple[float, float]:
    """The mean length of the columns of `errors` (site, member), and the sum of their distances."""
    squares = np.einsum("sm,sm->m", errors, errors)
    total = 0.0
    for first in range(0, len(squares), _MEMBERS_AT_ONCE):
        some = slice(first, first + _MEMBERS_AT_ONCE)
        apart = squares[some, None] + squares - 2 * (errors[:, some].T @ errors)
        total += np.sqrt(np.maximum(apart, 0)).sum()
    return np.sqrt(squares).mean(), total
