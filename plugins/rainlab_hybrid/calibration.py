"""Making a free simulation rain like the record, by the method of simulated moments.

The regressions match the record one day ahead, and each copula matches its state over the whole
year. Running free they can miss: dependence changes with the season, the season effect adds rain,
gauges that never overlapped meet for the first time, and the lags feed all of it back. That has no
closed form, so the `tuning` is found by simulating, always from the same random numbers.
"""

from dataclasses import replace

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics.cycles import YEAR
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.moment_match import MomentMatch, OfTuning
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.site_offsets import SiteOffsets

# The length of one trial: so many values, within these bounds on its days.
_VALUES, _LEAST_DAYS, _MOST_DAYS = 1_000_000, 50 * YEAR, 200 * YEAR
_MOST_PASSES, _SPIN_UP_DAYS = 20, 60
# A probe, which finds how the moments move with one setting, runs this share of a trial's cases.
_PROBED_SHARE, _LEAST_PROBED = 0.2, 10
_STEPS = 2


def calibrated(
    recursion: Recursion,
    record: Record,
    exogenous: Exogenous,
    samples: list[np.ndarray],
    rng: np.random.Generator,
) -> tuple[Recursion, bool]:
    """With its tuning and its sites' offsets, and whether any trial ran away.

    `samples` are each state's normal scores.
    """
    if not (record.values > 0).any():
        return recursion, False
    effect, amounts = recursion.season_effect, recursion.has_amounts
    seasons, passes = _trial_seasons(record)
    rows = np.tile(seasons, passes)
    # The seasons of a part-year record start with nothing in memory, and so do its simulations.
    spin_up = _SPIN_UP_DAYS * (len(record.months) == 12)
    before = (rows[0] + np.arange(-spin_up, 0)[:, None]) % len(record.days)
    normals = _stratified_normals(rows.shape[1], 1 + recursion.sites, rng)
    calendar = 1 + len(recursion.conditional.mean_harmonics)
    sites = SiteOffsets(record, rows, covariates=exogenous.predictors.shape[1] > calendar)
    match, tuning = (
        MomentMatch(recursion, record, seasons, exogenous.cycle),
        recursion.tuning.copy(),
    )

    wettest: list[float] = []

    def trial(cases: np.ndarray | slice) -> OfTuning:
        days = exogenous.take(np.vstack([before, rows])[:, cases])
        run = recursion.trial(days, samples, rng)

        def rain(tuning: np.ndarray) -> np.ndarray:
            shifts = replace(effect, offsets=sites.offsets).shifts(normals[None, cases], amounts)
            made = run(tuning, shifts)[spin_up:]
            wettest.append(made.mean(axis=(0, 2)).max())
            return made

        return rain

    count = max(_LEAST_PROBED, int(_PROBED_SHARE * rows.shape[1]))
    probed = rng.permutation(rows.shape[1])[:count]
    probe, whole = trial(probed), trial(slice(None))
    match.find_slopes(lambda tuning: match.moments(probe(tuning), rows[:, probed]), tuning)
    for _ in range(_STEPS):
        rain = whole(tuning)
        tuning = match.improved(tuning, match.moments(rain, rows))
        sites.improve(rain)
    # The means come last, since they must be right whatever else cannot be.
    tuning = match.with_means(tuning, *sites.improve(whole(tuning)))
    effect = replace(effect, offsets=sites.offsets)
    return replace(recursion, tuning=tuning, season_effect=effect), _runs_away(
        max(wettest), record.values[seasons]
    )


def _runs_away(wettest: float, observed: np.ndarray) -> bool:
    """Whether a season's mean rain is far beyond those of (day, season, site) `observed`."""
    counts = (~np.isnan(observed)).sum(axis=(0, 2))
    means = np.nansum(observed, axis=(0, 2))[counts > 0] / counts[counts > 0]
    return bool(wettest > max(2 * means.max(), 3 * means.max() - 2 * means.mean()))


def _trial_seasons(record: Record) -> tuple[np.ndarray, int]:
    """(day, season) rows: the record in runs a season long. Then how often a trial repeats them."""
    total = len(record.days)
    length = min(YEAR, -(-total // len(record.days.sequences)))
    days = np.clip(_VALUES // len(record.sites), _LEAST_DAYS, _MOST_DAYS)
    firsts = np.arange(0, total - length // 2, length)
    passes = int(np.clip(round(days / total), 1, max(_MOST_PASSES, 60 // len(firsts))))
    return (np.arange(length)[:, None] + firsts) % total, passes


def _stratified_normals(rows: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """Each column has exactly the mean 0 and the variance 1."""
    values = scipy.special.ndtri((np.arange(rows) + 0.5) / rows)
    return rng.permuted(np.tile(values[:, None] / (values.std() or 1), columns), axis=0)
