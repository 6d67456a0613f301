"""The textbook ways to fill a gap from the same day's neighbours."""

from abc import abstractmethod
from typing import Any

import numpy as np
import xarray as xr

from rainlab import FitContext, Forecaster, Needs, Record, option
from rainlab_filling.places import distances_km

# The weight, in common days, of the belief that two gauges are unrelated.
_PRIOR_DAYS = 100
_LEAST_KM = 0.01


class _FromNeighbours(Forecaster):
    """A day on which no neighbour has a value gets the gauge's mean for the month."""

    needs = Needs(amounts=True, sites=2)
    neighbours: int = option(8, "The most neighbours that are used for a value", minimum=1)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        rain, in_month = record.values, np.arange(1, 13)[:, None] == record.days.month
        self.mean = np.nanmean(rain, axis=0, dtype=float)
        sums, counts = (in_month @ x for x in (np.fmax(rain, 0), np.float32(rain == rain)))
        self.monthly_mean = (sums + self.mean) / (counts + 1)
        #: (site, site): larger for a nearer neighbour, and NaN for a gauge that is none.
        self.nearness = self._nearness(record)
        np.fill_diagonal(self.nearness, np.nan)

    def fill_gaps(
        self,
        record: Record,
        covariates: xr.DataArray,
        rows: slice,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        rain, months = record.values[rows], record.days.month[rows]
        filled = np.repeat(rain[..., None], self._members(members), axis=-1)
        for site in np.flatnonzero(np.isnan(rain).any(axis=0)).tolist():
            gaps = np.isnan(rain[:, site])
            estimate = self._estimate(rain[gaps], months[gaps], site)
            filled[gaps, site] = self._ensemble(estimate, site, members, rng)
        return xr.DataArray(filled, dims=("time", "site", "member"))

    @abstractmethod
    def _estimate(self, rain: np.ndarray, months: np.ndarray, site: int) -> np.ndarray:
        """(day,) at `site`, from the (day, site) rain of the others."""

    def _members(self, members: int) -> int:
        return 1

    def _ensemble(
        self, estimate: np.ndarray, site: int, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        return estimate[:, None]

    def _nearness(self, record: Record) -> np.ndarray:
        """Correlations on common days, shrunk where those are few."""
        seen = (~np.isnan(record.values)).astype(np.float32)
        anomalies = np.nan_to_num(record.values - np.float32(self.mean))
        squares, common = (anomalies**2).T @ seen, seen.T @ seen
        correlations = anomalies.T @ anomalies / np.sqrt(squares * squares.T + 1e-9)
        return correlations * common / (common + _PRIOR_DAYS)

    def _ranked(self, site: int) -> np.ndarray:
        nearness = self.nearness[site]
        return np.argsort(-nearness, kind="stable")[: np.count_nonzero(nearness == nearness)]

    def _average(
        self, rain: np.ndarray, months: np.ndarray, site: int, weights: np.ndarray
    ) -> np.ndarray:
        """Of the nearest neighbours that have a value on each day."""
        others = self._ranked(site)
        seen = ~np.isnan(rain[:, others])
        used = (seen & (seen.cumsum(axis=1) <= self.neighbours)) * weights[others]
        total, fallback = used.sum(axis=1), self.monthly_mean[months - 1, site]
        sums = (used * np.nan_to_num(rain[:, others])).sum(axis=1)
        return np.divide(sums, total, out=fallback, where=total > 0)


class InverseDistance(_FromNeighbours):
    """Fills a gap with the nearest gauges' rain, weighted by a power of 1 / distance.

    A gauge at which it has never rained stays dry.
    """

    name = "inverse_distance"
    needs = Needs(amounts=True, sites=2, coordinates=True)
    power: float = option(2.0, "The power of the distance", minimum=0, maximum=10)

    def _nearness(self, record: Record) -> np.ndarray:
        apart = distances_km(record.rain["lat"].values, record.rain["lon"].values)
        return 1 / np.maximum(apart, _LEAST_KM)

    def _estimate(self, rain: np.ndarray, months: np.ndarray, site: int) -> np.ndarray:
        weights = self.nearness[site].astype(float) ** self.power
        return self._average(rain, months, site, weights) * (self.mean[site] > 0)


class NormalRatio(_FromNeighbours):
    """Fills a gap with the mean of the best-correlated gauges, each scaled by the ratio of means.

    Paulhus and Kohler (1952).
    """

    name = "normal_ratio"
    neighbours: int = option(3, "The most neighbours that are used for a value", minimum=1)

    def _estimate(self, rain: np.ndarray, months: np.ndarray, site: int) -> np.ndarray:
        ratios = self.mean[site] / np.where(self.mean > 0, self.mean, np.nan)
        return self._average(rain * ratios, months, site, np.ones(len(ratios)))


class NeighbourRegression(_FromNeighbours):
    """Fills a gap with what was observed on days with a like regression on the neighbours.

    The regression is by least squares on the best-correlated gauges. One of them that is itself
    missing is first estimated by the normal ratio.
    """

    name = "neighbour_regression"
    analogs: int = option(
        200, "Training days that members are drawn from; 0 gives the regression itself", minimum=0
    )

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        super().fit(record, covariates, context)
        rain, months = record.values, record.days.month
        self.coefficients: list[np.ndarray] = []
        #: For each site, (2, day): its predictions in order, and what was observed.
        self.pairs: list[np.ndarray] = []
        for site, seen in enumerate(~np.isnan(rain.T)):
            # Shuffled, so that the many days with the same prediction are not in order of time.
            days = context.rng("ties", site).permutation(np.flatnonzero(seen))
            design, observed = self._design(rain[days], months[days], site), rain[days, site]
            self.coefficients.append(np.linalg.lstsq(design, observed)[0])
            predicted = design @ self.coefficients[-1]
            order = np.argsort(predicted, kind="stable")
            self.pairs.append(np.array([predicted[order], observed[order]], np.float32))

    def _design(self, rain: np.ndarray, months: np.ndarray, site: int) -> np.ndarray:
        others = self._ranked(site)[: self.neighbours]
        theirs = rain[:, others].astype(float)
        seen = ~np.isnan(theirs)
        usual = seen @ self.mean[others]
        wetness = np.nansum(theirs, axis=1) / np.where(usual > 0, usual, np.nan)
        stand_ins = wetness[:, None] * self.mean[others]
        stand_ins = np.where(
            usual[:, None] > 0, stand_ins, self.monthly_mean[months - 1][:, others]
        )
        return np.c_[np.where(seen, theirs, stand_ins), np.ones(len(rain))]

    def _estimate(self, rain: np.ndarray, months: np.ndarray, site: int) -> np.ndarray:
        return self._design(rain, months, site) @ self.coefficients[site]

    def _members(self, members: int) -> int:
        return members if self.analogs else 1

    def _ensemble(
        self, estimate: np.ndarray, site: int, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        if not self.analogs:
            return np.maximum(estimate, 0)[:, None]
        predicted, observed = self.pairs[site]
        count = min(self.analogs, len(observed))
        low, high = (np.searchsorted(predicted, np.float32(estimate), s) for s in ("left", "right"))
        first = np.clip(rng.integers(low, high + 1) - count // 2, 0, len(observed) - count)
        return observed[first[:, None] + rng.integers(count, size=(len(first), members))]
