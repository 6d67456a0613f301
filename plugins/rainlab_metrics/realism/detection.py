"""How well a classifier tells observed months from simulated ones (Lopez-Paz and Oquab 2017).

It is a ridge discriminant on the traits of a month, their products, and their change with the time
of year. Each month is judged by a classifier that has not seen its year.
"""

import numpy as np

from rainlab import Record
from rainlab.numerics.cycles import sum_by
from rainlab_metrics.realism.months import Months
from rainlab_metrics.realism.score import FAMILIES

_MOST_MEMBERS, _FOLDS = 20, 10
_LEAST_MONTHS, _LEAST_YEARS = 12, 3
#: The ridge penalties, in observed months: of a trait, of its yearly cycle, and of a product.
PENALTIES = 5.0, 30.0, 300.0
_FARTHEST = 4.0


def detection_scores(ensemble: np.ndarray, observed: Record) -> dict[str, float]:
    """The AUC from all traits, and from those of each family alone."""
    months = Months(observed)
    seen = months.days.any(axis=1)
    years = np.unique(months.year[seen], return_inverse=True)[1]
    if seen.sum() < _LEAST_MONTHS or years.max() + 1 < _LEAST_YEARS:
        return {}
    traits = {
        trait: values[:, seen, 0]
        for trait, values in months.traits(ensemble[:_MOST_MEMBERS]).items()
        # Totals are among the amounts already, and their departures depend on other years.
        if not (trait.yearly or trait.by_site or trait.family == "variance")
    }
    calendar_month = months.calendar_month[seen]
    values = _standardised(np.stack(list(traits.values()), axis=-1), calendar_month)
    families = np.array([trait.family for trait in traits])
    chosen = {"detection_auc": values} | {
        f"detection_auc_{family}": values[..., families == family]
        for family in FAMILIES
        if family in families
    }
    return {
        name: _held_out_auc(*_features(part, calendar_month), years % _FOLDS)
        for name, part in chosen.items()
    }


def _standardised(values: np.ndarray, calendar_month: np.ndarray) -> np.ndarray:
    """(row, month, trait) about the mean of all rows, which treats observations as a member."""
    anomalies = np.nan_to_num(values - values.mean(axis=0, dtype=float))
    squares = sum_by((anomalies**2).mean(axis=0), calendar_month, 12)[calendar_month]
    spread = np.sqrt(squares / np.bincount(calendar_month)[calendar_month, None])
    return np.clip(anomalies / np.maximum(spread, 1e-6), -_FARTHEST, _FARTHEST)


def _features(values: np.ndarray, calendar_month: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(row, month, feature), and the penalty of each feature."""
    angle = 2 * np.pi * calendar_month[:, None] / 12
    one, other = np.triu_indices(values.shape[-1])
    cycles = np.concatenate([values * np.cos(angle), values * np.sin(angle)], axis=-1)
    kinds = values, cycles, values[..., one] * values[..., other]
    features = np.concatenate(kinds, axis=-1)
    return features - features.mean(axis=0), np.repeat(PENALTIES, [k.shape[-1] for k in kinds])


def _held_out_auc(features: np.ndarray, penalties: np.ndarray, folds: np.ndarray) -> float:
    """The chance that a month's observations look more real than a member of the same month."""
    parts = [features[:, folds == fold] for fold in np.unique(folds)]
    gaps = np.array([(part[0] - part[1:].mean(axis=0)).sum(axis=0) for part in parts])
    flat = [part[1:].reshape(-1, len(penalties)) for part in parts]
    scatters = np.array(
        [
            (part[0].T @ part[0] + members.T @ members / (len(part) - 1)) / 2
            for part, members in zip(parts, flat, strict=True)
        ]
    )
    scatter, gap = scatters.sum(axis=0) + np.diag(penalties), gaps.sum(axis=0)
    realness = np.hstack(
        [
            part @ np.linalg.solve(scatter - own_scatter, gap - own_gap)
            for part, own_scatter, own_gap in zip(parts, scatters, gaps, strict=True)
        ]
    )
    return float(np.sign(realness[0] - realness[1:]).mean() + 1) / 2
