"""A proper score of whole series: the fair CRPS of the traits of their months and years.

A proper score of any fixed transformation of a series is itself proper (Allen, Ginsbourger and
Ziegel 2023; Pic et al. 2025), and so is a weighted sum of such scores.
"""

import numpy as np

from rainlab import Record
from rainlab.numerics.cycles import ratio, sum_by
from rainlab_metrics.crps import mean_half_spread
from rainlab_metrics.realism.months import Months, Trait
from rainlab_metrics.realism.statistics import mean_of_valid

FAMILIES = (
    "amounts",
    "persistence",
    "dependence_near",
    "dependence_far",
    "extremes",
    "spells",
    "variance",
)
SCORES = ("realism_score", *(f"realism_{family}" for family in FAMILIES))
# More members would hardly lower the noise, and a fair score does not depend on their number.
_MOST_MEMBERS = 200
_LEAST_FREEDOM = 4


def daily_scores(ensemble: np.ndarray, observed: Record) -> dict[str, np.ndarray]:
    """(time,) for the score and each family: every day has the value of its month."""
    months = Months(observed)
    by_family: dict[str, list[tuple[np.ndarray, float]]] = {family: [] for family in FAMILIES}
    # There are fewer years than months. This weight lets either add the same noise to the score.
    yearly_weight = np.sqrt((months.year[-1] + 1) / len(months.year))
    for trait, values in months.traits(ensemble[:_MOST_MEMBERS]).items():
        if (scale := _scale(months, trait, values[0])) > 0:
            score = mean_of_valid(_fair_crps(values), 1) / scale
            entry = (score[months.year], yearly_weight) if trait.yearly else (score, 1.0)
            by_family[trait.family].append(entry)
    scores = {f"realism_{name}": _weighted(parts) for name, parts in by_family.items() if parts}
    if not scores:
        return {}
    scores = {"realism_score": mean_of_valid(np.array(list(scores.values())), 0)} | scores
    seen = months.sites_seen > 0
    return {name: np.where(seen, score[months.of_day], np.nan) for name, score in scores.items()}


def _fair_crps(values: np.ndarray) -> np.ndarray:
    """(period, site), from the observations in row 0 and the members in the others."""
    members = np.sort(np.moveaxis(values[1:], 0, -1), axis=-1).astype(float)
    return np.abs(members - values[0, ..., None]).mean(axis=-1) - mean_half_spread(members)


def _scale(months: Months, trait: Trait, observed: np.ndarray) -> float:
    """The observed standard deviation from year to year, pooled over sites and calendar months.

    With too few years it is that from month to month. It is 0 for a trait that does not vary.
    """
    together = np.zeros(len(observed), int)
    seen, values = ~np.isnan(observed), np.nan_to_num(observed).astype(float)
    for groups in (together,) if trait.yearly else (months.calendar_month, together):
        count = sum_by(seen, groups, 12)
        if (freedom := np.maximum(count - 1, 0).sum()) >= _LEAST_FREEDOM:
            means = ratio(sum_by(values, groups, 12), count)
            scale = float(np.sqrt(np.nansum((observed - means[groups]) ** 2) / freedom))
            return scale if scale > 1e-5 * max(np.abs(values).max(), 1) else 0.0
    return 0.0


def _weighted(parts: list[tuple[np.ndarray, float]]) -> np.ndarray:
    scores, weights = map(np.array, zip(*parts, strict=True))
    return ratio(weights @ np.nan_to_num(scores), weights @ ~np.isnan(scores))
