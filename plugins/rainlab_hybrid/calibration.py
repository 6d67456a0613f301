"""Offsets that make a free simulation rain as often, and as much, as the record.

The regressions match the record one day ahead. Running free they can miss it: the season effect
adds rain, because the chance of rain is convex in it and wet days gather in the seasons of heavy
amounts; gauges that never overlapped meet for the first time; and the lags feed all of it back.
That has no closed form, so the offsets are found by simulating, from the same random numbers.
"""

from dataclasses import replace

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics.cycles import YEAR, sum_by
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.season_effect import SeasonEffect

# The length of one trial: so many values, within these bounds on its days.
_VALUES, _LEAST_DAYS, _MOST_DAYS = 1_000_000, 40 * YEAR, 300 * YEAR
_STEPS = 3
# A site is corrected alone only for what it misses by beyond this many standard errors.
_NOISE = 2.0
_LARGEST_STEP = 1.0
# A step smaller than this says nothing of the gain, which is kept within these bounds.
_LEAST_STEP, _GAINS = 0.01, (0.7, 6.0)
_SPIN_UP_DAYS = 90


def calibrated(
    recursion: Recursion,
    record: Record,
    exogenous: Exogenous,
    samples: list[np.ndarray],
    rng: np.random.Generator,
) -> SeasonEffect:
    """The season effect with its offsets. `samples` are each state's normal scores."""
    rain, effect = record.values, recursion.season_effect
    rows = _trial_rows(record)
    # The seasons of a part-year record start with nothing in memory, and so do its simulations.
    spin_up = _SPIN_UP_DAYS * (len(record.months) == 12)
    before = (rows[0] + np.arange(-spin_up, 0)[:, None]) % len(rain)
    trial = recursion.trial(exogenous.take(np.vstack([before, rows])), samples, rng)
    normals = _stratified_normals(rows.shape[1], 1 + rain.shape[1], rng)
    calendar = 1 + len(recursion.conditional.mean_harmonics)
    weights = _weights(record, rows, covariates=exogenous.predictors.shape[1] > calendar)
    seen, wet = (~np.isnan(rain)).sum(axis=0), (rain > 0).sum(axis=0)
    rains, share = wet > 0, wet / seen
    if not rains.any():
        return effect
    target = _levels(share, np.nansum(rain, axis=0, dtype=float) / seen)
    importance = share * (1 - share) + 1e-9 * rains
    # The biases of whole networks are nearly linear in a site's share of wet days.
    line = np.column_stack([np.ones(len(share)), share - np.average(share, weights=importance)])
    smoother = np.linalg.pinv(line * np.sqrt(importance)[:, None]) * np.sqrt(importance)
    # The network's log-odds, then each site's departure from it. Feedback makes both gains large.
    gains, last = np.r_[1.5, np.ones(len(share))], np.zeros((2, 1 + len(share)))
    alone = np.zeros(target.shape, bool)
    for _ in range(_STEPS):
        made = trial(effect.shifts(normals, recursion.has_amounts))[spin_up:]
        levels, errors = _measured(made, weights)
        miss = np.clip(target - levels, -_LARGEST_STEP, _LARGEST_STEP) * rains
        smooth = (line @ (smoother @ miss.T)).T
        alone |= np.abs(miss - smooth) > _NOISE * errors
        odds, amount = np.where(alone, miss, smooth)
        common = np.average(miss[0], weights=importance)
        odds = np.r_[common, odds - common]
        np.divide(last[0] - odds, last[1], out=gains, where=np.abs(last[1]) > _LEAST_STEP)
        last[:] = odds, odds / gains.clip(*_GAINS)
        offsets = effect.offsets + [last[1, 0] + last[1, 1:], amount]
        effect = replace(effect, offsets=offsets, state_offset=effect.state_offset + last[1, 0])
    return effect


def _trial_rows(record: Record) -> np.ndarray:
    """(day, case): runs of training days, a season long, that go through the record in turn."""
    total = len(record.days)
    length = min(YEAR, -(-total // len(record.days.sequences)))
    days = np.clip(_VALUES // len(record.sites), _LEAST_DAYS, _MOST_DAYS)
    days = min(days, max(_LEAST_DAYS, 20 * total))
    firsts = np.arange(0, total - length // 2, length)
    # Whole passes, so that no season counts more than another.
    passes = max(1, round(days / total))
    return (np.arange(length)[:, None] + np.tile(firsts, passes)) % total


def _weights(record: Record, rows: np.ndarray, covariates: bool) -> np.ndarray:
    """(day, case, site): how much each simulated value counts towards its site's means.

    Without covariates one year is like another, so a short gauge is compared with all of them.
    """
    seen = (~np.isnan(record.values)).astype(np.float32)
    if not covariates:
        month = record.days.month - 1
        days = np.maximum(np.bincount(month, minlength=12), 1)[:, None]
        seen = (sum_by(seen, month, 12) / days).astype(np.float32)[month]
    return seen[rows]


def _measured(rain: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`_levels` of (day, case, site) rain, and the standard errors of their contrasts."""
    days = weights.sum(axis=0, dtype=float)
    wet, total = (np.einsum("dcs,dcs->cs", a, weights).astype(float) for a in (rain > 0, rain))
    all_days, all_wet, all_rain = (a.sum(axis=0) + 1e-9 for a in (days, wet, total))
    share = all_wet / all_days
    odds = (wet / all_wet - days / all_days) / np.maximum(1 - share, 1e-3)
    influence = np.array([odds, total / all_rain - wet / all_wet])
    influence -= np.median(influence, axis=2, keepdims=True)
    errors = np.sqrt((influence**2).sum(axis=1))
    return _levels(share, all_rain / all_days), errors


def _levels(share: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """(2, site): the log-odds of a wet day, and the log of its mean amount."""
    share = np.clip(share, 1e-6, 1 - 1e-6)
    return np.array([scipy.special.logit(share), np.log(np.maximum(mean, 1e-9) / share)])


def _stratified_normals(rows: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """Each column has exactly the mean 0 and the variance 1."""
    values = scipy.special.ndtri((np.arange(rows) + 0.5) / rows)
    return rng.permuted(np.tile(values[:, None] / (values.std() or 1), columns), axis=0)
