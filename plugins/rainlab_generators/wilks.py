"""Correlated random numbers that give single-site generators the observed correlations.

The idea is that of Wilks (1998). Where he searches by simulation, each pair is solved here: the
two chains' joint wet probability has a closed form, and so has the covariance of the amounts.
"""

import math

import numpy as np
import scipy

from rainlab_generators.estimation import wet_share

# Latent correlations are sin(angle), from -0.5 to 1.
_ANGLES = np.linspace(-np.pi / 6, np.pi / 2, 41)
_ZERO = 10
_PAIRS_AT_ONCE = 4000
_HERMITE_TERMS = 10
#: Where to evaluate the amounts for `amount_latent`, as standard normal values.
NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)


def both_wet(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(pair, angle): how often two chains, each (pair, 2) of p01 and p11, are wet together."""
    middles = (_ANGLES[1:] + _ANGLES[:-1]) / 2
    a, b = first[:, :, None, None], second[:, None, :, None]
    h, k = scipy.special.ndtri(a), scipy.special.ndtri(b)
    # Plackett's (1954) integral for the bivariate normal distribution function.
    slope = np.exp((h * k * np.sin(middles) - (h * h + k * k) / 2) / np.cos(middles) ** 2)
    rise = np.cumsum(np.insert(slope, 0, 0, axis=-1), axis=-1) * np.diff(_ANGLES[:2]) / (2 * np.pi)
    joint = a * b + rise - rise[..., _ZERO, None]
    (neither, second_only), (first_only, both) = joint.transpose(1, 2, 0, 3)
    p, q = wet_share(first)[:, None], wet_share(second)[:, None]
    entering = p * first_only + q * second_only + (1 - p - q) * neither
    return entering / np.maximum(1 - both + first_only + second_only - neither, 1e-9)


def occurrence_latent(chains: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(site, site) each: latent correlations, and the joint wet probability that they give."""
    chains = np.clip(chains, 1e-5, 1 - 1e-5)
    share = wet_share(chains)
    spread = np.sqrt(share * (1 - share))
    wanted = np.outer(share, share) + observed * np.outer(spread, spread)
    wanted = np.clip(wanted, 1e-12, np.minimum.outer(share, share))
    latent = np.eye(len(chains))
    rows, columns = np.triu_indices(len(chains), 1)
    for start in range(0, len(rows), _PAIRS_AT_ONCE):
        i, j = rows[start : start + _PAIRS_AT_ONCE], columns[start : start + _PAIRS_AT_ONCE]
        angles = _invert(both_wet(chains[i], chains[j]), wanted[i, j])
        latent[i, j] = latent[j, i] = np.sin(angles)
    return latent, wanted


def amount_latent(
    share: np.ndarray, together: np.ndarray, amounts: np.ndarray, observed: np.ndarray
) -> np.ndarray:
    """(site, site) latent correlations that give daily rain, zeros included, the `observed` ones.

    `amounts` is (site, node): each site's wet-day rain at `NODES`.
    """
    weights = _WEIGHTS / _WEIGHTS.sum()
    norms = np.sqrt([float(math.factorial(k)) for k in range(_HERMITE_TERMS)])
    hermite = np.polynomial.hermite_e.hermevander(NODES, _HERMITE_TERMS - 1) / norms
    terms = (amounts * weights) @ hermite
    mean = share * terms[:, 0]
    spread = np.sqrt(np.maximum(share * (amounts**2 @ weights) - mean**2, 0))
    wanted = (np.outer(mean, mean) + observed * np.outer(spread, spread)) / together
    # Mehler's formula makes the mean product of two amounts a power series in the correlation.
    latent, step = np.full_like(wanted, 0.25), 0.375
    for _ in range(12):
        product = np.zeros_like(wanted)
        for term in terms.T[::-1]:
            product = product * latent + np.outer(term, term)
        latent += np.where(product < wanted, step, -step)
        step /= 2
    return latent


def completed(correlation: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Pairs without a correlation get that of pairs as far apart, or else the mean."""
    known = np.isfinite(correlation) & ~np.eye(len(correlation), dtype=bool)
    guess = np.full_like(correlation, correlation[known].mean() if known.any() else 0)
    located = known & np.isfinite(distance)
    if np.isnan(correlation).any() and located.any():
        order = np.argsort(distance[located])
        bins = np.array_split(order, min(10, len(order)))
        far, alike = (
            [v[b].mean() for b in bins] for v in (distance[located], correlation[located])
        )
        guess = np.where(np.isfinite(distance), np.interp(distance, far, alike), guess)
    return np.where(known, correlation, guess)


def mixing_matrix(latent: np.ndarray) -> np.ndarray:
    """F with F Fᵀ a correlation matrix near `latent`, which as pairs solved apart is often none.

    Clipping the eigenvalues just once would lower every correlation, so projections alternate.
    """
    matrix = latent.copy()
    for _ in range(20 if len(latent) <= 500 else 4):
        np.fill_diagonal(matrix, 1)
        values, vectors = np.linalg.eigh(matrix)
        # The symmetric root is the same whatever signs the eigenvectors come with.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        if values[0] > -1e-3:
            break
        matrix = root @ root.T
    return (root / np.linalg.norm(root, axis=1, keepdims=True)).astype(np.float32)


def correlated_normals(
    mixing: np.ndarray | None, period: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    """`period.shape + shape`, correlated along the last axis by each row's `mixing[period]`."""
    if mixing is None:
        return rng.standard_normal(period.shape + shape, np.float32)
    normals = np.empty(period.shape + shape, np.float32)
    for number in np.flatnonzero(np.bincount(period.ravel())):
        rows = period == number
        drawn = rng.standard_normal((rows.sum() * math.prod(shape[:-1]), shape[-1]), np.float32)
        normals[rows] = (drawn @ mixing[number].T).reshape(-1, *shape)
    return normals


def _invert(curves: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The angle at which each rising curve (pair, angle) reaches its wanted value."""
    above = np.clip((curves < wanted[:, None]).sum(axis=1), 1, len(_ANGLES) - 1)
    low, high = (curves[np.arange(len(curves)), above - k] for k in (1, 0))
    part = np.clip((wanted - low) / np.maximum(high - low, 1e-15), 0, 1)
    return _ANGLES[above - 1] + part * (_ANGLES[1] - _ANGLES[0])
