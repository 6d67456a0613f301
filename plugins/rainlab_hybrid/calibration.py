"""Making a free simulation rain like the record, by the method of simulated moments.

The regressions match the record one day ahead, and each copula matches its state over the whole
year. Running free they can miss: dependence changes with the season, the season effect adds rain,
gauges that never overlapped meet for the first time, and the lags feed all of it back. That has no
closed form, so the `tuning` is found by simulating, always from the same random numbers.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics.cycles import YEAR, ratio, sum_by
from rainlab_hybrid import tuning as t
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.site_offsets import SiteOffsets

# The length of one trial: so many values, within these bounds on its days.
_VALUES, _LEAST_DAYS, _MOST_DAYS = 1_000_000, 30 * YEAR, 200 * YEAR
_MOST_PASSES, _SPIN_UP_DAYS = 10, 60
# A probe, which finds how the moments move with one setting, runs this share of a trial's cases.
_PROBED_SHARE, _LEAST_PROBED = 0.2, 10
_STEPS = 2
# A month's own slopes are noisy, so they are averaged with those of the whole year.
# Settings that act through slow random processes take the year's alone.
_OWN_SLOPES, _SLOW = 0.5, (t.LASTING_GAIN, t.LASTING_INTENSITY, t.MEMORY)
#: By setting: the size of its probe, then the prior standard deviations of its mean and of its
#: first harmonic. Each further harmonic has half that of the one before.
_SCALES = {
    t.NETWORK_GAIN: (0.25, 0.2, 0.3),
    t.LOCAL_GAIN: (0.25, 0.2, 0.2),
    t.DAILY_INTENSITY: (0.1, 0.1, 0.03),
    t.LASTING_INTENSITY: (0.03, 0.03, 0.005),
    t.OWN_INTENSITY: (0.1, 0.1, 0.05),
    t.LASTING_GAIN: (0.1, 0.1, 0.01),
    t.ODDS: (0.1, 0.5, 0.05),
    t.PERSISTENCE: (0.1, 0.03, 0.05),
    t.MEMORY: (0.1, 0.05, 0.02),
    t.AMOUNT: (0.1, 0.5, 0.05),
    t.POWER: (0.1, 0.05, 0.03),
}
# No moment is matched more closely than this in logs, or than this share of its own variance.
_LEAST_ERROR, _LEAST_VARIANCE_SHARE = 0.002, 0.005
# A month with fewer wet values says nothing.
_LEAST_WET = 20
# The values at which a month's own ratios count by half, and the seasons they need.
_TELLING_VALUES, _LEAST_SEASONS = 3, 5
#: Their numerators, denominators and exponents.
_MONTHLY_RATIOS = {
    t.MONTHLY_RAIN: (t.RAIN, t.VALUES, 0.5),
    t.MONTHLY_INTENSITY: (t.ROOT, t.WET, 1.0),
    t.MONTHLY_NEAR: (t.ROOT_NEAR, t.RAIN, 1.0),
}

_OfTuning = Callable[[np.ndarray], np.ndarray]


def calibrated(
    recursion: Recursion,
    record: Record,
    exogenous: Exogenous,
    samples: list[np.ndarray],
    rng: np.random.Generator,
) -> Recursion:
    """With its tuning and its sites' offsets. `samples` are each state's normal scores."""
    if not (record.values > 0).any():
        return recursion
    effect, amounts = recursion.season_effect, recursion.has_amounts
    seasons, passes = _trial_seasons(record)
    rows = np.tile(seasons, passes)
    # The seasons of a part-year record start with nothing in memory, and so do its simulations.
    spin_up = _SPIN_UP_DAYS * (len(record.months) == 12)
    before = (rows[0] + np.arange(-spin_up, 0)[:, None]) % len(record.days)
    normals = _stratified_normals(rows.shape[1], 1 + recursion.sites, rng)
    calendar = 1 + len(recursion.conditional.mean_harmonics)
    sites = SiteOffsets(record, rows, covariates=exogenous.predictors.shape[1] > calendar)
    match, tuning = _Match(recursion, record, seasons, exogenous.cycle), recursion.tuning.copy()

    def trial(cases: np.ndarray | slice) -> _OfTuning:
        days = exogenous.take(np.vstack([before, rows])[:, cases])
        run = recursion.trial(days, samples, rng)

        def rain(tuning: np.ndarray) -> np.ndarray:
            shifts = replace(effect, offsets=sites.offsets).shifts(normals[cases], amounts)
            return run(tuning, shifts)[spin_up:]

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
    odds, amount = sites.improve(whole(tuning))
    tuning[t.ODDS, 0] += odds / match.odds_gain
    tuning[t.AMOUNT, 0] += (amount - match.amount_by_odds * odds / match.odds_gain) * amounts
    effect = replace(effect, offsets=sites.offsets)
    return replace(recursion, tuning=tuning, season_effect=effect)


class _Match:
    """Gauss-Newton steps on the logs of each calendar month's moments, under a ridge prior."""

    def __init__(
        self, recursion: Recursion, record: Record, seasons: np.ndarray, cycle: np.ndarray
    ) -> None:
        rain, month, neighbours = (
            record.values,
            record.days.month - 1,
            recursion.coherence.neighbours,
        )
        nearest = np.ascontiguousarray(neighbours[:, min(1, neighbours.shape[1] - 1)])
        self.context = ~np.isnan(rain), ~record.days.starts, month, nearest
        self.settings, self.matched = _in_play(recursion)
        self.days = np.bincount(month, minlength=12)
        self.cycle = np.nan_to_num(ratio(sum_by(cycle, month, 12), self.days[:, None]))
        by_season = self.moments(rain[seasons], seasons)
        self.observed, self.values = by_season.sum(axis=0), by_season[..., t.VALUES]
        self.wet_share = self.observed[:, t.WET].sum() / self.values.sum()

    def moments(self, rain: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(case, month, moment), for (day, case, site) rain on the training days `rows`."""
        from rainlab_hybrid.kernels.moments import monthly_moments

        arrays = (np.require(array, requirements=["C", "W"]) for array in (rain, rows))
        sums = monthly_moments(*arrays, *self.context)
        for moment, (above, below, root) in _MONTHLY_RATIOS.items():
            count = sums[..., t.VALUES if below == t.VALUES else t.WET]
            weight, cases = count / (count + _TELLING_VALUES), (count > 0).sum(axis=0)
            value = (sums[..., above] / (sums[..., below] + 1e-9)) ** root
            anomaly = value - (weight * value).sum(axis=0) / (weight.sum(axis=0) + 1e-9)
            sums[..., moment] = weight * anomaly**2 * cases / np.maximum(cases - 1, 1)
            sums[:, cases < _LEAST_SEASONS, moment] = 0
        return sums

    def find_slopes(self, simulated: _OfTuning, tuning: np.ndarray) -> None:
        """Set `slopes` (month, moment, setting), from each month and the two beside it."""
        base, changes = simulated(tuning).sum(axis=0), []
        for setting in self.settings:
            probed, size = tuning.copy(), _SCALES[setting][0]
            probed[setting, 0] += size
            changes.append((simulated(probed).sum(axis=0) - base) / size)
        change = np.stack(changes, axis=-1)
        yearly = change.sum(axis=0) / (base.sum(axis=0)[:, None] + 1e-9)
        own = _with_neighbours(change) / (_with_neighbours(base)[..., None] + 1e-9)
        share = np.where(np.isin(self.settings, _SLOW), 0, _OWN_SLOPES)
        self.slopes = share * own + (1 - share) * yearly
        by_odds = yearly[:, self.settings.index(t.ODDS)]
        self.odds_gain = max(by_odds[t.WET] / (1 - self.wet_share + 1e-9), 0.5)
        self.amount_by_odds = by_odds[t.RAIN] - by_odds[t.WET]

    def improved(self, tuning: np.ndarray, simulated: np.ndarray) -> np.ndarray:
        """`simulated` (case, month, moment) is from `tuning`, in whole passes of the record."""
        passes, terms = len(simulated) // len(self.values), self.cycle.shape[1]
        values = np.tile(self.values, (passes, 1))
        current = tuning[self.settings].astype(float).ravel()
        precision = np.diag(np.concatenate([_prior(s, terms) for s in self.settings]) ** -2.0)
        target = np.zeros(len(current))
        for number in np.flatnonzero(self.observed[:, t.WET] >= _LEAST_WET):
            made, seen = simulated[:, number], self.observed[number]
            total, size = made.sum(axis=0), values[:, number]
            used = self.matched & (total > 0) & (seen > 0)
            if total[t.WET] < _LEAST_WET:
                continue
            miss = np.log(seen[used] * passes / total[used])
            departures = made[:, used] / total[used] - size[:, None] / size.sum()
            noise = departures.T @ departures * (passes + 1)
            noise += np.diag(_LEAST_VARIANCE_SHARE * noise.diagonal() + _LEAST_ERROR**2)
            slopes = np.kron(self.slopes[number, used], self.cycle[number])
            weighted = np.linalg.solve(noise, slopes).T
            precision += weighted @ slopes
            target += weighted @ (miss + slopes @ current)
        improved = tuning.copy()
        improved[self.settings] = self._solved(precision, target).reshape(-1, terms)
        return improved

    def _solved(self, precision: np.ndarray, target: np.ndarray) -> np.ndarray:
        """The mode, with the variances held to zero in the months that want less."""
        shares = np.eye(len(self.settings))[np.isin(self.settings, t.VARIANCES)]
        bounds = np.kron(shares, self.cycle[self.days > 0])
        if not bounds.size:
            return np.linalg.solve(precision, target)
        # The dual of this quadratic programme is a non-negative least squares problem.
        root = np.linalg.cholesky(precision)
        pushes, free = (
            scipy.linalg.solve_triangular(root, a, lower=True) for a in (bounds.T, target)
        )
        multipliers = scipy.optimize.lsq_linear(pushes, -free, (0, np.inf), method="bvls").x
        return np.linalg.solve(precision, target + bounds.T @ multipliers)


def _in_play(recursion: Recursion) -> tuple[list[int], np.ndarray]:
    """The settings that may move, and a mask of the moments that they can be asked to match.

    Sites that the user's copula leaves independent must stay so.
    """
    parts, amounts = recursion.coherence.parts.max() + 1, recursion.has_amounts
    settings, moments = [t.ODDS, t.PERSISTENCE], [t.WET, t.WET_STEP]
    if amounts:
        settings, moments = [*settings, t.AMOUNT, t.POWER], [*moments, t.RAIN, t.ROOT, t.ROOT_STEP]
    if parts < recursion.sites:
        settings += [t.LOCAL_GAIN, *[t.OWN_INTENSITY, t.LASTING_GAIN] * amounts]
        moments += [t.WET_NEAR, *[t.ROOT_NEAR, t.MONTHLY_NEAR] * amounts]
    if parts == 1 < recursion.sites:
        settings += [t.NETWORK_GAIN]
        moments += [t.WET_FAR, *[t.ROOT_FAR, t.AMONG_WET] * amounts]
    if parts == 1 and amounts:
        settings += [t.DAILY_INTENSITY, t.LASTING_INTENSITY]
        moments += [t.MONTHLY_INTENSITY, t.MONTHLY_RAIN]
    if parts == 1 and len(recursion.conditional.lags.usual_wet):
        settings, moments = [*settings, t.MEMORY], [*moments, t.DRY_SPELL]
    return settings, np.isin(np.arange(t.MOMENTS), moments)


def _prior(setting: int, terms: int) -> np.ndarray:
    _, mean, first = _SCALES[setting]
    return np.r_[mean, np.tile(first / 2.0 ** np.arange(terms // 2), 2)]


def _with_neighbours(monthly: np.ndarray) -> np.ndarray:
    return monthly + np.roll(monthly, 1, axis=0) + np.roll(monthly, -1, axis=0)


def _trial_seasons(record: Record) -> tuple[np.ndarray, int]:
    """(day, season) rows: the record in runs a season long. Then how often a trial repeats them."""
    total = len(record.days)
    length = min(YEAR, -(-total // len(record.days.sequences)))
    days = np.clip(_VALUES // len(record.sites), _LEAST_DAYS, _MOST_DAYS)
    firsts = np.arange(0, total - length // 2, length)
    passes = int(np.clip(round(days / total), 1, max(_MOST_PASSES, 30 // len(firsts))))
    return (np.arange(length)[:, None] + firsts) % total, passes


def _stratified_normals(rows: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """Each column has exactly the mean 0 and the variance 1."""
    values = scipy.special.ndtri((np.arange(rows) + 0.5) / rows)
    return rng.permuted(np.tile(values[:, None] / (values.std() or 1), columns), axis=0)
