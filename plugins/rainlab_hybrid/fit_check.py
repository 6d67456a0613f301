"""After a fit: does a short simulation rain as the training record does?"""

import logging
from collections.abc import Callable

import numpy as np

from rainlab import Record
from rainlab.numerics.cycles import YEAR, ratio

log = logging.getLogger(__name__)

_DAYS, _VALUES = 60 * YEAR, 500_000
#: A gauge is far off if it misses by this factor, and by this many standard errors as well.
_FACTOR, _ERRORS = 1.1, 4.5
# The variance of a total is at least so many times that of a Poisson count of its wet days.
_LEAST_DISPERSION = {"mean rain": 3.0, "share of wet days": 1.0}
_LISTED = 5


def members_needed(record: Record) -> int:
    return int(np.ceil(min(_DAYS, _VALUES / len(record.sites)) / len(record.days)))


def misfits(simulated: np.ndarray, record: Record) -> list[str]:
    """Sentences, also logged as warnings, for (member, time, site) rain on the training days."""
    rain, seen = record.values, ~np.isnan(record.values)
    firsts = np.unique(record.seasons, return_index=True)[1]
    wet_days, found = len(simulated) * (rain > 0).sum(axis=0), []
    quantities: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "mean rain": np.nan_to_num,
        "share of wet days": lambda values: values > 0,
    }
    for name, quantity in list(quantities.items())[record.occurrence_only :]:
        totals = np.add.reduceat(quantity(simulated) * seen, firsts, axis=1, dtype=float)
        days, made = np.add.reduceat(seen, firsts, dtype=float), totals.sum(axis=(0, 1))
        departures = totals - days * totals.mean(axis=0).sum(axis=0) / days.sum(axis=0)
        variance = np.fmax(
            ratio((departures**2).sum(axis=(0, 1)), made**2),
            ratio(np.array(_LEAST_DISPERSION[name]), wet_days),
        )
        factor = ratio(made, len(simulated) * quantity(rain).sum(axis=0, dtype=float))
        miss = np.abs(np.log(np.maximum(factor, 0.01)))
        far = np.flatnonzero(miss > np.maximum(np.log(_FACTOR), _ERRORS * np.sqrt(variance)))
        if far.size:
            worst = far[np.argsort(-miss[far])[:_LISTED]]
            listed = ", ".join(f"{record.sites[site]} {factor[site] - 1:+.0%}" for site in worst)
            found.append(
                f"The simulated {name} is far from the training record's at {far.size} of "
                f"{len(miss)} site(s): {listed}. Look for gauges that hardly overlap with the "
                "others, leave them out with data.min_coverage, or try forecaster=knn."
            )
            log.warning(found[-1])
    return found
