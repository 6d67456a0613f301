"""Principal and canonical patterns of (sample, cell) anomalies."""

import itertools

import numpy as np

#: Up to this many samples or cells, the exact decomposition is the quicker one.
_EXACT_SIZE = 1000
#: The most principal components on either side of a canonical correlation analysis.
_MOST_CANONICAL = 6
_USEFUL_CORRELATION = 0.3


def principal(
    anomalies: np.ndarray, variance: float, count: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Unit patterns (cell, component), and each one's share of the variance.

    There are `count` of them, or else the fewest that explain the share `variance`.
    """
    total = np.einsum("ij,ij->", anomalies, anomalies, dtype=float)
    size = count or 16
    while True:
        squares, patterns = _leading(anomalies, size)
        shares = squares / total
        enough = np.flatnonzero(shares.cumsum() >= variance - 1e-9)
        if count or enough.size or len(shares) >= min(anomalies.shape):
            break
        size *= 3
    kept = min(count or (enough[0] + 1 if enough.size else len(shares)), (shares > 1e-9).sum())
    patterns = patterns[:, :kept]
    return patterns * _signs(patterns), shares[:kept]


def canonical(field: np.ndarray, gauges: np.ndarray, modes: int | None) -> tuple[np.ndarray, ...]:
    """Weights (cell, mode) whose projections best follow `gauges`, and their correlations.

    Both sides are first cut to a few principal components. Their numbers, and that of the modes
    unless it is given, maximise the sum over gauges of the leave-one-out correlations above 0.3
    (Tippett et al. 2003, as used by Robertson et al. 2004).
    """
    most = min(_MOST_CANONICAL, max(1, (len(field) - 2) // 3))
    # Coordinates in the span of the samples keep every distance, and make each refit tiny.
    x, singular, basis = np.linalg.svd(field.astype(float), full_matrices=False)
    x, y = x * singular, gauges.astype(float)
    sizes = [range(1, min(most, np.linalg.matrix_rank(side)) + 1) for side in (x, y)]
    choices = [(p, q, m) for p, q in itertools.product(*sizes) for m in range(1, min(p, q) + 1)]
    if modes:
        choices = [c for c in choices if c[2] == min(modes, max(c[2] for c in choices))]
    predicted = np.empty((len(choices), *y.shape))
    for left_out in range(len(x)):
        others = np.arange(len(x)) != left_out
        analysis = _Analysis(x[others], y[others])
        for number, choice in enumerate(choices):
            weights, _, response = analysis.modes(*choice)
            predicted[number, left_out] = (x[left_out] - x[others].mean(0)) @ weights @ response
    predicted -= predicted.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(predicted, axis=1) * np.linalg.norm(y, axis=0)
    skill = (predicted * y).sum(axis=1) / np.maximum(norms, 1e-300)
    best = np.where(skill > _USEFUL_CORRELATION, skill, 0).sum(axis=1).argmax()
    weights, correlations, response = _Analysis(x, y).modes(*choices[best])
    # A mode is positive in wet seasons.
    return basis.T @ weights * np.where(response.sum(axis=1) < 0, -1, 1), correlations


class _Analysis:
    """Canonical correlation of leading principal components (Barnett and Preisendorfer 1987)."""

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        self.y = y - y.mean(axis=0)
        self.x_scores, singular, patterns = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
        self.whitening = patterns.T / np.maximum(singular, 1e-9 * singular[0] + 1e-300)
        self.y_scores = np.linalg.svd(self.y, full_matrices=False)[0]

    def modes(self, x_count: int, y_count: int, count: int) -> tuple[np.ndarray, ...]:
        """Weights (x, mode), correlations (mode,), and the regression (mode, y) on the modes."""
        x_scores, y_scores = self.x_scores[:, :x_count], self.y_scores[:, :y_count]
        left, correlations, right = np.linalg.svd(x_scores.T @ y_scores, full_matrices=False)
        response = correlations[:count, None] * (right[:count] @ y_scores.T @ self.y)
        return self.whitening[:, :x_count] @ left[:, :count], correlations[:count], response


def _leading(anomalies: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """At least `count` squared singular values if there are so many, and their (cell, pattern)."""
    if min(anomalies.shape) > max(_EXACT_SIZE, 4 * count):
        from sklearn.utils.extmath import randomized_svd

        _, singular, patterns = randomized_svd(anomalies, count, n_oversamples=20, random_state=0)
        return singular.astype(float) ** 2, patterns.T.astype(float)
    values = anomalies.astype(float)
    tall = len(values) >= values.shape[1]
    squares, vectors = np.linalg.eigh(values.T @ values if tall else values @ values.T)
    squares, vectors = np.maximum(squares[::-1], 1e-300), vectors[:, ::-1]
    return squares, vectors if tall else values.T @ vectors / np.sqrt(squares)


def _signs(patterns: np.ndarray) -> np.ndarray:
    """A pattern's sign is arbitrary: make its largest loading positive."""
    return np.sign(patterns[np.abs(patterns).argmax(axis=0), np.arange(patterns.shape[1])])
