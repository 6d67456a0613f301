"""The scores that sum up errors site by site, and so have no row in the realism table."""

import numpy as np

from rainlab.numerics.cycles import ratio
from rainlab_metrics.realism.properties import TOTALS, paired
from rainlab_metrics.realism.statistics import Statistics, mean_of_valid

# The relative error of a mean of fewer wet days says nothing about the model.
_LEAST_WET_DAYS = 10
_CYCLE_SCORES = {"wet days": "monthly_wet_days_error", "rain": "monthly_mean_error"}


def site_errors(statistics: Statistics) -> dict[str, float]:
    enough = statistics.monthly_wet[0].sum(axis=1) >= _LEAST_WET_DAYS
    found = {
        _CYCLE_SCORES[what]: _relative_error(statistics.monthly_means(totals), enough)
        for what, totals in statistics.cycles().items()
    }
    network = mean_of_valid(statistics.monthly_means(statistics.monthly_rain), 1)
    found["monthly_mean_error_network"] = _relative_error(network[:, None], True)
    for name, months in TOTALS.items():
        variances = statistics.variances(months)
        excess = ratio(variances[0], variances[1:].mean(axis=0)) - 1
        if np.isfinite(excess).any():
            found[f"overdispersion_{name}"] = float(np.nanmedian(excess))
    for column, name in enumerate(paired(statistics)):
        correlations = statistics.pairs[1][:, column]
        errors = np.abs(mean_of_valid(correlations[1:], 0) - correlations[0])
        found[f"{name}_correlation_mae"] = float(mean_of_valid(errors, 0))
    return found


def _relative_error(means: np.ndarray, counted: np.ndarray | bool) -> float:
    """`means` is (row, site, month)."""
    errors = ratio(np.abs(means[1:].mean(axis=0) - means[0]), means[0])
    return float(mean_of_valid(np.where(counted, errors, np.nan), (0, 1)))
