"""Empirical orthogonal functions (EOFs) of fields with gaps."""

import numpy as np

_MOST_SITES_FOR_EXACT_EOFS = 1000


def leading_patterns(anomalies: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """EOFs (site, mode) and their variances, largest first. There is always at least one."""
    filled = np.nan_to_num(anomalies)
    rank = min(rank, *filled.shape)
    if filled.shape[1] <= _MOST_SITES_FOR_EXACT_EOFS:
        variances, patterns = np.linalg.eigh((filled.T @ filled).astype(float) / len(filled))
        variances, patterns = variances[::-1][:rank], patterns[:, ::-1][:, :rank]
    else:
        from sklearn.utils.extmath import randomized_svd

        _, singular, rows = randomized_svd(filled, rank, n_iter=3, random_state=0)
        variances, patterns = singular.astype(float) ** 2 / len(filled), rows.T.astype(float)
    kept = max(1, int((variances > 1e-6 * variances[0]).sum()))
    return np.ascontiguousarray(patterns[:, :kept]), variances[:kept].clip(0)
