"""Yearly and seasonal totals, site by site: Table 4 of De Vera and Terra (2018)."""

import calendar
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rainlab import Record
from rainlab.numerics.cycles import ratio
from rainlab_metrics.realism.quartiles import Quartiles
from rainlab_metrics.realism.statistics import Statistics, mean_of_valid, variance_over_years


def periods(record: Record, months: list[int] | None) -> dict[str, tuple[str, int, int]]:
    """By score name: a label, the first month's place in the season, and the number of months."""

    def label(run: list[int]) -> str:
        return "–".join(dict.fromkeys(calendar.month_abbr[m] for m in (run[0], run[-1])))

    found = {"yearly": (label(record.months), 0, 12)}
    if months and set(months) <= set(record.months):
        found["months"] = label(months), (months[0] - record.season_start) % 12, len(months)
    return found


def totals_by_site(
    statistics: Statistics,
    quartiles: Quartiles | None,
    period: tuple[str, int, int],
    baselines: Mapping[str, Statistics],
) -> pd.DataFrame:
    label, *months = period
    totals = statistics.totals(*months)
    means, variances = mean_of_valid(totals, -1), variance_over_years(totals)
    columns = {
        "site": statistics.record.sites,
        "period": label,
        "mean, observed": means[0],
        "mean, model": means[1:].mean(axis=0),
        "variance, observed": variances[0],
    }
    if quartiles:
        columns["R² of the index"] = _explained(totals[0], quartiles.index)
    others = {name: variance_over_years(s.totals(*months)) for name, s in baselines.items()}
    for name, theirs in (others | {"model": variances}).items():
        simulated = columns[f"variance, {name}"] = theirs[1:].mean(axis=0)
        columns[f"overdispersion, {name} (%)"] = 100 * (ratio(variances[0], simulated) - 1)
    return pd.DataFrame(columns)


def _explained(totals: np.ndarray, index: np.ndarray) -> np.ndarray:
    """(site,): the share of the variance of `totals` (site, year) that is linear in the index."""
    x, y = (v - mean_of_valid(v, 1)[:, None] for v in (index + 0 * totals, totals + 0 * index))
    xy, xx, yy = (np.nansum(product, axis=1) for product in (x * y, x * x, y * y))
    return ratio(xy**2, xx * yy)
