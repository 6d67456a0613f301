"""Ridge DMD on empirical orthogonal functions (EOFs), with a few days of delay."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from rainlab import Days, RainlabError
from rainlab_deep.eofs import leading_patterns
from rainlab_deep.windows import cut, usable_origins

_RIDGES = (1e-4, 0.25, 1.0, 2.0, 4.0, 16.0, 64.0)
_FOLDS = 8
# Each day further back is penalised this many times more.
_DELAY_PENALTY = 4.0
_LARGEST_RADIUS = 0.999
_LEAST_NOISE = 0.05


@dataclass(frozen=True, eq=False)
class LinearDmd:
    #: (site, mode), orthonormal.
    patterns: np.ndarray
    #: Per mode, the share of its variance that is signal. It fills gaps.
    signal: np.ndarray
    #: (delay * mode, mode): tomorrow's state from today's, yesterday's and so on.
    coefficients: np.ndarray
    ridge: float

    @classmethod
    def fit(
        cls,
        anomalies: np.ndarray,
        days: Days,
        rank: int = 128,
        delays: int = 3,
        ridge: float | None = None,
    ) -> tuple[Self, list[Self]]:
        """The model, and for each block of days in turn the model that was fitted without it.

        `ridge` is in units of the total variance of one day. None takes the best over the blocks.
        """
        origins = usable_origins(anomalies, days)
        if len(origins) < 2:
            raise RainlabError(
                f"The training period ({days.span()}) has too few consecutive days with rain "
                "values to learn how one day leads to the next."
            )
        patterns, variances = leading_patterns(anomalies, rank)
        sites, rank = patterns.shape
        total = max(float(np.nansum(anomalies**2, dtype=float)) / len(anomalies), 1e-9)
        noise = max((total - variances.sum()) / max(sites - rank, 1), _LEAST_NOISE * total / sites)
        empty = cls(patterns, 1 - noise / variances.clip(noise), np.empty(0), 0.0)

        states = empty.states(anomalies)
        before = _delayed(np.nan_to_num(cut(states, days, origins, delays)))
        blocks = [block_of(origins, days) == block for block in range(_FOLDS)]
        grams = np.stack([before[rows].T @ before[rows] for rows in blocks])
        crosses = np.stack([before[rows].T @ states[origins[rows] + 1] for rows in blocks])
        penalty = np.diag(total * np.repeat(_DELAY_PENALTY ** np.arange(delays), rank))

        def solved(strength: float, without: int | None = None) -> np.ndarray:
            kept = np.arange(_FOLDS) != without
            gram = grams[kept].sum(axis=0) + strength * penalty
            return scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram), crosses[kept].sum(axis=0))

        def held_out_error(strength: float) -> float:
            fits = np.stack([solved(strength, block) for block in range(_FOLDS)])
            return float(np.sum(fits * (grams @ fits - 2 * crosses)))

        ridge = min(_RIDGES, key=held_out_error) if ridge is None else ridge
        model = replace(empty, coefficients=solved(ridge), ridge=ridge)
        # Dividing every eigenvalue by s divides the coefficients of delay d by s ** d.
        excess = max(1.0, np.abs(np.linalg.eigvals(model.operator)).max() / _LARGEST_RADIUS)
        damping = np.repeat(excess ** -np.arange(1.0, delays + 1), rank)[:, None]
        fits = [solved(ridge, block) * damping for block in [None, *range(_FOLDS)]]
        model, *others = (replace(model, coefficients=fit) for fit in fits)
        return model, others

    @property
    def delays(self) -> int:
        return len(self.coefficients) // self.patterns.shape[1]

    @property
    def operator(self) -> np.ndarray:
        """The square matrix that advances a row of delayed states by one day."""
        size, rank = self.coefficients.shape
        return np.hstack([self.coefficients, np.eye(size, size - rank)])

    def states(self, anomalies: np.ndarray) -> np.ndarray:
        """(..., mode) from (..., site). A missing site takes its expectation given the others."""
        flat = anomalies.reshape(-1, anomalies.shape[-1])
        missing = np.isnan(flat)
        states = np.where(missing, 0, flat) @ self.patterns
        for row in np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1)):
            absent = self.patterns[missing[row]]
            shrunk = absent * self.signal
            # The same linear system, in whichever space is smaller.
            if len(absent) < len(self.signal):
                system = np.eye(len(absent)) - shrunk @ absent.T
                states[row] += np.linalg.solve(system, shrunk @ states[row]) @ absent
            else:
                system = np.eye(len(self.signal)) - absent.T @ shrunk
                states[row] = np.linalg.solve(system, states[row])
        return states.reshape(*anomalies.shape[:-1], -1)

    def forecast(self, recent: np.ndarray, horizon: int) -> np.ndarray:
        """(origin, lead, site) from the anomalies (origin, delay, site) up to each origin."""
        rank = self.patterns.shape[1]
        delayed, leads = _delayed(self.states(recent)), []
        for _ in range(horizon):
            leads.append(delayed @ self.coefficients)
            delayed = np.hstack([leads[-1], delayed[:, :-rank]])
        return (np.stack(leads, axis=1) @ self.patterns.T).astype(np.float32)


def block_of(rows: np.ndarray, days: Days) -> np.ndarray:
    return rows * _FOLDS // len(days)


def held_out_forecasts(
    models: list[LinearDmd], anomalies: np.ndarray, days: Days, origins: np.ndarray, horizon: int
) -> np.ndarray:
    """(origin, lead, site), each from the operator that was fitted without its block of days."""
    forecasts = np.empty((len(origins), horizon, anomalies.shape[1]), np.float32)
    for block in np.unique(block_of(origins, days)):
        model, here = models[block], block_of(origins, days) == block
        forecasts[here] = model.forecast(cut(anomalies, days, origins[here], model.delays), horizon)
    return forecasts


def _delayed(windows: np.ndarray) -> np.ndarray:
    """(origin, day, mode) as rows that start with the newest day."""
    return windows[:, ::-1].reshape(len(windows), -1)
