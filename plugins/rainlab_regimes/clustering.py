"""Clusters of days with similar rain, for starting EM and for the k-means regimes."""

import numpy as np
import scipy


def anomalies(rain: np.ndarray) -> np.ndarray:
    """(day, site): the square root of rain less its site mean, and zero where missing."""
    roots = np.sqrt(rain)
    seen = ~np.isnan(roots)
    return np.nan_to_num(roots - np.nansum(roots, axis=0) / np.maximum(seen.sum(axis=0), 1))


def embed(rain: np.ndarray, rng: np.random.Generator, dimensions: int = 10) -> np.ndarray:
    """(day, dimension): the days in the space of the leading patterns of rain."""
    points = anomalies(rain)
    if points.shape[1] <= dimensions:
        return points.astype(float)
    basis = rng.standard_normal((points.shape[1], dimensions), np.float32)
    for _ in range(3):
        basis = np.linalg.qr(points.T @ (points @ basis))[0]
    # A day on which few gauges report would otherwise look like an average day.
    reporting = np.maximum((~np.isnan(rain)).mean(axis=1, keepdims=True), 0.02)
    return points @ basis / reporting


def rough_clusters(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """(day,) labels from k-means++ seeds and two Lloyd steps: sound, yet different each time."""
    centres = points[rng.integers(len(points), size=count)]
    distance = np.full(len(points), np.inf)
    for number in range(1, count):
        distance = np.minimum(distance, np.linalg.norm(points - centres[number - 1], axis=1))
        if distance.any():
            centres[number] = points[rng.choice(len(points), p=distance / distance.sum())]
    for _ in range(3):
        labels = (points @ centres.T - (centres**2).sum(axis=1) / 2).argmax(axis=1)
        members = np.eye(count)[labels]
        centres = (members.T @ points + centres) / (members.sum(axis=0)[:, None] + 1)
    return labels


def matching(labels: np.ndarray, others: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each label's partner among `others`, one to one, and the days that the two share."""
    together = np.bincount(labels * count + others, minlength=count**2).reshape(count, count)
    own, partner = scipy.optimize.linear_sum_assignment(together, maximize=True)
    return partner, together[own, partner]


def agreement(labels: np.ndarray, others: np.ndarray) -> float:
    """The share of days with the same label, once the labels are matched."""
    count = max(labels.max(), others.max()) + 1
    return float(matching(labels, others, count)[1].sum() / len(labels))
