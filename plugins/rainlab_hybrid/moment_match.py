"""Steps of the `tuning` towards the record's moments, month by month."""

from collections.abc import Callable

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import ratio, sum_by
from rainlab_hybrid import tuning as t
from rainlab_hybrid.recursion import Recursion

_LARGEST_LAST_STEP = 0.5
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
_LEAST_ERROR, _LEAST_VARIANCE_SHARE = 0.004, 0.005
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

OfTuning = Callable[[np.ndarray], np.ndarray]


class MomentMatch:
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
        self.means = [moment for moment in (t.WET, t.RAIN) if self.matched[moment]]
        self.days = np.bincount(month, minlength=12)
        self.cycle = np.nan_to_num(ratio(sum_by(cycle, month, 12), self.days[:, None]))
        by_season = self.moments(rain[seasons], seasons)
        self.observed, self.values = by_season.sum(axis=0), by_season[..., t.VALUES]
        self.wet_share = self.observed[:, t.WET].sum() / self.values.sum()

    def moments(self, rain: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(case, month, moment), for (day, case, site) rain on the training days `rows`."""
        from rainlab_hybrid.kernels.moments import monthly_moments

        sums = monthly_moments(rain, rows, *self.context)
        for moment, (above, below, root) in _MONTHLY_RATIOS.items():
            count = sums[..., t.VALUES if below == t.VALUES else t.WET]
            weight, cases = count / (count + _TELLING_VALUES), (count > 0).sum(axis=0)
            value = (sums[..., above] / (sums[..., below] + 1e-9)) ** root
            anomaly = value - (weight * value).sum(axis=0) / (weight.sum(axis=0) + 1e-9)
            sums[..., moment] = weight * anomaly**2 * cases / np.maximum(cases - 1, 1)
            sums[:, cases < _LEAST_SEASONS, moment] = 0
        return sums

    def find_slopes(self, simulated: OfTuning, tuning: np.ndarray) -> None:
        """Set `slopes` (month, moment, setting), from each month and the two beside it."""
        sizes = [_SCALES[setting][0] for setting in self.settings]
        tunings = np.tile(tuning, (1 + len(sizes), 1, 1))
        tunings[1 + np.arange(len(sizes)), self.settings, 0] += sizes
        base, *probes = parallel_map(lambda own: simulated(own).sum(axis=0), tunings)
        change = (np.stack(probes, axis=-1) - base[..., None]) / sizes
        yearly = change.sum(axis=0) / (base.sum(axis=0)[:, None] + 1e-9)
        own = _with_neighbours(change) / (_with_neighbours(base)[..., None] + 1e-9)
        share = np.where(np.isin(self.settings, _SLOW), 0, _OWN_SLOPES)
        self.slopes = share * own + (1 - share) * yearly
        self.yearly_slopes = yearly
        if t.MEMORY in self.settings:
            # A few nearly dry months make this slope. To follow it would swell the yearly variance.
            self.slopes[:, t.MONTHLY_NEAR, self.settings.index(t.MEMORY)] = 0

    def with_means(self, tuning: np.ndarray, odds: float, amount: float) -> np.ndarray:
        """`tuning`, moved to add this much to the log-odds of rain and to its log mean amount."""
        levers = [s for s in (t.ODDS, t.AMOUNT) if s in self.settings]
        wet = odds * (1 - self.wet_share)
        slopes = self.yearly_slopes[np.ix_(self.means, list(map(self.settings.index, levers)))]
        moved = tuning.copy()
        step = np.linalg.lstsq(slopes, np.array([wet, wet + amount])[: len(levers)], rcond=0.02)[0]
        moved[levers, 0] += step.clip(-_LARGEST_LAST_STEP, _LARGEST_LAST_STEP)
        return moved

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
        # However uncertain the record's own means are, they are not traded for other moments.
        for moment in self.means:
            made = simulated[..., moment].sum(axis=0) + 1e-9
            slopes = np.einsum("m,ms,mt->st", made / made.sum(), self.slopes[:, moment], self.cycle)
            miss = np.log(self.observed[:, moment].sum() * passes / made.sum())
            precision += np.outer(slopes, slopes) / _LEAST_ERROR**2
            target += slopes.ravel() * (miss + slopes.ravel() @ current) / _LEAST_ERROR**2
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
