"""Dynamic modes of a run of latent states, and how they sit in space (Saquel 2026, 5.4)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

_MOST_RANK = 32
_RELATIVE_RIDGE = 1e-8


@dataclass(frozen=True, eq=False)
class Modes:
    """Of a conjugate pair, the one with a positive frequency is kept."""

    eigenvalues: np.ndarray
    #: (mode, site), complex, with a root mean square of 1 and the largest possible real part.
    maps: np.ndarray
    #: (day, mode), complex: the field is the real part of `coefficients @ maps`.
    coefficients: np.ndarray

    @classmethod
    def of(
        cls, states: np.ndarray, patterns: np.ndarray, follows: np.ndarray | None = None
    ) -> Self:
        """DMD of `states` (day, rank), whose field is `states @ patterns`. Largest mode first.

        `follows` tells for each day but the first whether it comes straight after the one before.
        The rank is cut to half the pairs of days, as more would fit any data exactly.
        """
        pairs = slice(None) if follows is None else follows
        _, singular, rows = np.linalg.svd(states[:-1][pairs], full_matrices=False)
        most = min(_MOST_RANK, (len(states[1:][pairs]) + 1) // 2)
        basis = rows[: max(1, min(most, int((singular > 1e-5 * singular[0]).sum())))]
        reduced = states @ basis.T
        before, after = reduced[:-1][pairs], reduced[1:][pairs]
        ridge = (_RELATIVE_RIDGE * singular[0] ** 2 + 1e-30) * np.eye(len(basis))
        operator = np.linalg.solve(before.T @ before + ridge, before.T @ after)
        eigenvalues, vectors = (x.astype(complex) for x in np.linalg.eig(operator.T))
        kept = eigenvalues.imag >= 0
        maps = vectors.T[kept] @ (basis @ patterns)
        # An eigenvector's size and phase are arbitrary.
        size = np.sqrt(np.mean(np.abs(maps) ** 2, axis=1)).clip(1e-30)
        factor = size * np.exp(0.5j * np.angle((maps**2).sum(axis=1)))
        factor *= np.where((maps / factor[:, None]).real.sum(axis=1) < 0, -1, 1)
        eigenvalues, maps = eigenvalues[kept], maps / factor[:, None]
        coefficients = reduced @ np.linalg.pinv(vectors)[kept].T * factor
        coefficients *= np.where(eigenvalues.imag > 0, 2, 1)
        order = np.argsort(-amplitude(coefficients, eigenvalues), kind="stable")
        return cls(eigenvalues[order], maps[order], coefficients[:, order])

    @property
    def amplitude(self) -> np.ndarray:
        return amplitude(self.coefficients, self.eigenvalues)


def amplitude(coefficients: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """The root mean square of each mode's part of the field, over whole turns of its phase."""
    power = np.mean(np.abs(coefficients) ** 2, axis=0)
    return np.sqrt(np.where(eigenvalues.imag > 0, power / 2, power))


def frequency(eigenvalues: np.ndarray) -> np.ndarray:
    """Cycles per day."""
    return np.abs(np.angle(eigenvalues)) / (2 * np.pi)


def growth(eigenvalues: np.ndarray) -> np.ndarray:
    """Per day. Negative is decay."""
    return np.log(np.abs(eigenvalues).clip(1e-12))


def enrichment(weights: np.ndarray, region: np.ndarray) -> np.ndarray:
    """The region's share of `weights` (..., site) over its share of the sites. NaN is left out."""
    seen, weights = ~np.isnan(weights), np.nan_to_num(weights)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = weights[..., region].sum(axis=-1) / weights.sum(axis=-1)
        return share / (seen[..., region].sum(axis=-1) / seen.sum(axis=-1))
