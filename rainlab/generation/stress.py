"""Stress tests: any model's rain, changed so that three statistics move by given factors.

Both steps keep the order of a site's amounts, and so the weather's patterns. They are
calibrated on a separate sample of the model's rain.
"""

import logging

import numpy as np
import scipy

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.generation.request import Request

_HEAVY = 0.95
_LEAST_WET_DAYS = 40
_EXPONENTS = 0.02, 20.0
_LEVELS = 1 - np.geomspace(1, 1e-3, 60)
log = logging.getLogger(__name__)


class Stress:
    def __init__(
        self,
        request: Request,
        layout: Record,
        days: Days,
        sample: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """`sample` is (time, site) on `days`."""
        self.least = 1.0 if layout.occurrence_only else max(layout.wet_threshold, 1e-6)
        sample = self._thresholded(sample)
        totals = request.mean * sample.sum(axis=0, dtype=float)
        self.frequency = self.amounts = None
        if request.wet_days != 1:
            self.frequency = _Frequency(request.wet_days, self.least, days, sample, rng)
            sample = self.frequency(days, sample, rng)
        if not layout.occurrence_only:
            self.amounts = _Amounts(request.extremes, self.least, sample, totals)

    def __call__(self, days: Days, rain: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        rain = self._thresholded(rain)
        if self.frequency:
            rain = self.frequency(days, rain, rng)
        return self.amounts(rain) if self.amounts else np.sign(rain)

    def _thresholded(self, rain: np.ndarray) -> np.ndarray:
        return rain * (rain >= 0.999 * self.least)


class _Frequency:
    """Light and lonely wet days turn dry, or the dry days nearest to rain turn wet.

    The wet days then get the distribution of amounts that their site and month had before.
    """

    def __init__(
        self, factor: float, least: float, days: Days, sample: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.least = least
        wet = (sample[:20_000] > 0).astype(np.float32)
        wet -= wet.mean(axis=0)
        wet /= np.maximum(np.linalg.norm(wet, axis=0), 1e-9)
        alike = (wet.T @ wet) ** 2
        np.fill_diagonal(alike, 0)
        self.neighbours = alike / np.maximum(alike.sum(axis=0), 0.1)
        claim, wetness = self._orders(days, sample, rng)
        self.maps, reached = {}, 0
        for month in np.unique(days.month).tolist():
            rows = days.month == month
            before = (sample[rows] > 0).sum(axis=0)
            after = np.minimum(np.round(factor * before), rows.sum())
            cut = _top_quantiles(claim[rows], after)[0]
            source = _top_quantiles(np.where(claim[rows] >= cut, wetness[rows], -np.inf), after)
            target = _top_quantiles(sample[rows], before)
            self.maps[month] = np.where(after > 0, cut, np.inf), source, target
            reached += after.sum()
        if reached < 0.99 * factor * (sample > 0).sum() and factor > 1:
            log.warning(
                "--wet-days %g would need more wet days than some months have days. The factor "
                "reached is %.3g.",
                factor,
                reached / (sample > 0).sum(),
            )

    def __call__(self, days: Days, rain: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        (claim, wetness), changed = self._orders(days, rain, rng), np.zeros_like(rain)
        for month, (cut, source, target) in self.maps.items():
            rows = np.flatnonzero(days.month == month)
            wet = claim[rows] >= cut
            for site in np.flatnonzero(wet.any(axis=0)):
                kept, top = rows[wet[:, site]], source[-1, site]
                amounts = np.interp(wetness[kept, site], source[:, site], target[:, site])
                beyond = np.maximum(wetness[kept, site] / top, 1) if top > 0 else 1
                changed[kept, site] = np.maximum(amounts * beyond, self.least)
        return changed

    def _orders(
        self, days: Days, rain: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each day's claim to be wet, and its rank among wet days. Dry days come last in both."""
        wet, chance = (rain > 0).astype(np.float32), rng.random(rain.shape, np.float32)
        nearness, follows = 2 * wet @ self.neighbours, ~days.starts[1:, None]
        nearness[1:] += wet[:-1] * follows
        nearness[:-1] += wet[1:] * follows
        if_dry = nearness + 4 * chance - 9
        claim = np.log(np.maximum(rain / self.least, 1)) + nearness + 0.1 * chance
        # Chance also breaks the ties of rounded amounts.
        return np.where(wet, claim, if_dry), np.where(wet, rain * (1 + 1e-3 * chance), if_dry)


def _top_quantiles(values: np.ndarray, count: np.ndarray) -> np.ndarray:
    """(level, site): the quantiles of each site's `count` largest values."""
    ordered = np.sort(values, axis=0)
    rows = (len(ordered) - count + _LEVELS[:, None] * count).astype(int)
    return np.take_along_axis(ordered, np.minimum(rows, len(ordered) - 1), axis=0)


class _Amounts:
    """Amounts above a site's `heavy` are multiplied by `factor`; a power law joins the others on.

    The exponent is solved for the wanted total. With no factor on extremes, the factor is.
    """

    def __init__(
        self, extremes: float | None, least: float, sample: np.ndarray, totals: np.ndarray
    ) -> None:
        self.least = least
        self.factor, self.heavy, self.exponent = np.ones((3, len(totals)), np.float32)
        wet_sites, missed = np.flatnonzero(sample.any(axis=0)), 0
        for site in wet_sites.tolist():
            amounts = sample[sample[:, site] > 0, site]
            if extremes is None or len(amounts) < _LEAST_WET_DAYS:
                plain = totals[site] / amounts.sum(dtype=float)
                missed += not self._solve(
                    self.factor, (plain / 10, plain * 1.01), site, amounts, totals
                )
            else:
                self.factor[site], self.heavy[site] = extremes, np.quantile(amounts, _HEAVY)
                missed += not self._solve(self.exponent, _EXPONENTS, site, amounts, totals)
        problem = (
            f"At {missed} of {len(wet_sites)} sites no rain has both the mean and the extremes or "
            "wet days asked for."
        )
        if missed > len(wet_sites) / 2:
            raise RainlabError(
                f"{problem} Bring --mean, --wet-days and --extremes closer together."
            )
        if missed:
            log.warning("%s Their mean is as near as it can be.", problem)

    def __call__(self, rain: np.ndarray) -> np.ndarray:
        changed, wet = np.zeros_like(rain), rain > 0
        changed[wet] = self._changed(rain[wet], np.nonzero(wet)[1])
        return changed

    def _changed(self, amounts: np.ndarray, site: np.ndarray | int) -> np.ndarray:
        bend = np.minimum(amounts / self.heavy[site], 1) ** (self.exponent[site] - 1)
        return np.maximum(amounts * self.factor[site] * bend, self.least)

    def _solve(
        self,
        unknown: np.ndarray,
        bounds: tuple[float, float],
        site: int,
        amounts: np.ndarray,
        totals: np.ndarray,
    ) -> bool:
        """Set `unknown[site]` to give the total, or else to the bound that comes nearer."""

        def error(value: float) -> float:
            unknown[site] = value
            return self._changed(amounts, site).sum(dtype=float) / totals[site] - 1

        low, high = map(error, bounds)
        if low * high > 0:
            return abs(error(bounds[int(abs(high) < abs(low))])) < 0.01
        error(scipy.optimize.brentq(error, *bounds, xtol=1e-5, rtol=1e-4))
        return True
