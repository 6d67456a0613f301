"""The `kriging_net` forecaster."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rainlab import FitContext, Forecaster, Record, option
from rainlab_filling.kriging_net.calibration import calibrated
from rainlab_filling.kriging_net.cases import (
    IN_A_LONG_GAP,
    chosen_cells,
    gross_errors,
    imitated_gaps,
)
from rainlab_filling.kriging_net.correlations import lagged_correlations
from rainlab_filling.kriging_net.hurdle import Hurdle
from rainlab_filling.kriging_net.normals import amount_scales, resolution, seasonal_normals
from rainlab_filling.kriging_net.perceptron import Layers, forward, train

if TYPE_CHECKING:
    from rainlab_filling.kriging_net.kriging import Statistics

_CASES_AT_ONCE = 100_000
_LEAST_STEPS, _VALUES_PER_STEP = 400, 40
# A gauge with no rain where the network would have had this many wet days is taken to be dry.
_DRY_GAUGE_DAYS = 15
_PATHS_PER_TOTAL = 400
_FEW_GAUGES = 4
# Draws that lean on the draws of a gauge with few days in common drift from what was observed.
# Such a gauge is used only on days with too few observed ones.
_FAMILIAR_DAYS, _ENOUGH_GAUGES = 730, 14
_JUDGE_STEPS = 1500


class KrigingNet(Forecaster):
    """Fills gaps by kriging from the neighbours, with a distribution from a small neural network.

    Missing values are drawn in turn, each given the observed and already drawn values of its
    day and the days on either side. The network learns this from observed values whose
    neighbours are hidden at random, so it serves any pattern of gaps (Uria et al. 2014).
    """

    name = "kriging_net"
    steps: int = option(5000, "The most training steps; a short record takes fewer", minimum=1)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        rain, rng = record.values, context.rng("kriging_net")
        self.scale, self.step = amount_scales(rain), resolution(rain)
        self.least = float(rain[rain > 0].min()) if (rain > 0).any() else 1.0
        roots, calendar_days, _ = self._padded(record)
        self.observed_days = (~np.isnan(rain)).sum(axis=0)
        self._fit_statistics(roots, calendar_days, record)
        self.most = self._ceilings(record)
        self._fit_networks(roots, calendar_days, rng)

    def fill_gaps(
        self,
        record: Record,
        covariates: xr.DataArray,
        rows: slice,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        rain = np.repeat(_with_margins(record.values, rows)[..., None], members, axis=-1)
        if "yesterday" in carry:
            rain[0] = carry["yesterday"]
        calendar_days = np.pad(record.days.calendar_day[rows], 1)
        for span, site, mm in _totals_in(record, rows):
            around = slice(span.start - 1, span.stop + 1)
            rain[span, site] = self._shared(rain[around], calendar_days[around], site, mm, rng)
        days, sites = self._in_turn(np.isnan(rain[1:-1, :, 0]), rng)
        self._draw(rain, calendar_days, days + 1, sites, rng)
        carry["yesterday"] = rain[-2].copy()
        return xr.DataArray(rain[1:-1], dims=("time", "site", "member"))

    def cross_check(self, record: Record, covariates: xr.DataArray) -> xr.Dataset:
        roots, calendar_days, rows = self._padded(record)
        found = np.full((3, *roots.shape), np.nan, np.float32)
        observed = np.argwhere(~np.isnan(roots))
        for first in range(0, len(observed), _CASES_AT_ONCE):
            days, sites = observed[first : first + _CASES_AT_ONCE].T
            near = slice(days[0] - 1, days[-1] + 2)
            inputs = self._inputs(roots[near], calendar_days[near], days - near.start, sites)
            hurdle = Hurdle.of(forward(Layers(*self.judge), inputs, sites)[-1].astype(float))
            unit = self.gain[sites] * self.scale[sites]
            mm = roots[days, sites] ** 2 * self.scale[sites]
            above = np.maximum(mm - self.least, 0)
            at_most = 1 - hurdle.exceedance(np.where(mm > 0, above + self.step, 0) / unit)
            at_least = np.where(mm > 0, hurdle.exceedance(above * (mm > 0) / unit), 1)
            mean = hurdle.wet * (self.least - self.step / 2 + unit * hurdle.mean_if_wet())
            found[:, days, sites] = at_most, at_least, np.minimum(mean, self.most[sites])
        names = "at_most", "at_least", "expected"
        return xr.Dataset(
            {k: (("time", "site"), v[rows]) for k, v in zip(names, found, strict=True)}
        )

    def _padded(self, record: Record) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Roots and calendar days with blank days around each sequence, and the record's rows."""
        days = record.days
        rows = np.arange(len(days)) + 2 * np.cumsum(days.starts)
        roots = np.full((rows[-1] + 2, len(self.scale)), np.nan, np.float32)
        calendar_days = np.zeros(len(roots), np.int64)
        roots[rows], calendar_days[rows] = np.sqrt(record.values / self.scale), days.calendar_day
        return roots, calendar_days, rows

    def _fit_statistics(self, roots: np.ndarray, calendar_days: np.ndarray, record: Record) -> None:
        self.normals = seasonal_normals(roots, calendar_days)
        anomalies = roots - self.normals[calendar_days, :, 1]
        squares = np.nansum(anomalies**2, axis=0, dtype=float)
        pooled = squares.sum() / self.observed_days.sum() + 1e-6
        self.spread = np.sqrt((squares + 30 * pooled) / (self.observed_days + 30))
        lat, lon = record.rain["lat"].values, record.rain["lon"].values
        self.correlations = lagged_correlations(anomalies, lat, lon)
        seen = (~np.isnan(roots)).astype(np.float32)
        self.familiar = seen.T @ seen >= min(_FAMILIAR_DAYS, len(record.days) / 4)
        likeness = self.correlations[0] + 2 * np.eye(len(lat), dtype=np.float32)
        self.ranking = np.argsort(-likeness, axis=1, kind="stable")[:, 1:].astype(np.int32)

    def _fit_networks(
        self, roots: np.ndarray, calendar_days: np.ndarray, rng: np.random.Generator
    ) -> None:
        from rainlab_filling.kriging_net.kriging import NEIGHBOURS_ROOT

        days, sites = chosen_cells(~np.isnan(roots), rng)
        shares = imitated_gaps(len(days), len(self.scale), rng)
        inputs = self._inputs(roots, calendar_days, days, sites, shares, rng)
        mm = roots[days, sites] ** 2 * self.scale[sites]
        # Spread over the step to which it was rounded.
        above = np.maximum(mm - self.least, 0) + self.step * rng.uniform(0.02, 1, len(mm))
        amounts = np.where(mm > 0, above / self.scale[sites], 0).astype(np.float32)
        distinct = min(len(mm), int(self.observed_days.sum()))
        steps = min(self.steps, _LEAST_STEPS + distinct // _VALUES_PER_STEP)

        def network(cases: np.ndarray | slice, steps: int) -> list[np.ndarray]:
            chosen = inputs[cases], sites[cases], amounts[cases]
            return list(train(*chosen, len(self.scale), distinct, steps, rng))

        self.layers = self.judge = network(slice(None), steps)
        # A network that has learned from slipped decimal points would find them probable.
        gross = gross_errors(mm, roots[days, sites], inputs[:, NEIGHBOURS_ROOT])
        all_neighbours = shares[:, 0] == 1
        if (gross & all_neighbours).any():
            self.judge = network(all_neighbours & ~gross, min(steps, _JUDGE_STEPS))

        once = np.lexsort((days[:distinct], sites[:distinct]))
        shares = np.tile(IN_A_LONG_GAP, (distinct, 1))
        usual = self._inputs(roots, calendar_days, days[once], sites[once], shares)
        hurdle = Hurdle.of(forward(Layers(*self.layers), usual, sites[once])[-1])
        self.gain, self.knee, self.stretch = calibrated(
            hurdle, amounts[once], sites[once], len(self.scale), rng
        )

    def _ceilings(self, record: Record) -> np.ndarray:
        """(site,): twice the network's largest day, so that no chain of draws can run away."""
        rain = record.values
        most = 1.0 if record.occurrence_only else 2 * float(np.nanmax(rain))
        wet_days = (rain > 0).sum(axis=0)
        usual = self.observed_days * wet_days.sum() / self.observed_days.sum()
        return np.where((wet_days == 0) & (usual >= _DRY_GAUGE_DAYS), 0.0, most)

    def _statistics(self) -> "Statistics":
        from rainlab_filling.kriging_net.kriging import Statistics

        ridge = 0.01 + 30 / (self.observed_days + 30)
        return Statistics(
            self.correlations, self.ranking, self.spread, ridge, self.normals, self.familiar
        )

    def _inputs(
        self,
        roots: np.ndarray,
        calendar_days: np.ndarray,
        days: np.ndarray,
        sites: np.ndarray,
        shares: np.ndarray | None = None,
        rng: np.random.Generator | None = None,
    ) -> np.ndarray:
        from rainlab_filling.kriging_net.kriging import inputs_of, no_systems

        size = len(days) + len(self.scale)
        return inputs_of(
            self._statistics(),
            no_systems(len(self.scale)),
            roots[..., None],
            (~np.isnan(roots)).view(np.uint8),
            calendar_days,
            np.column_stack([days, sites]),
            np.ones((len(days), 5), np.float32) if shares is None else shares,
            rng.random(size, np.float32) if rng else np.zeros(size, np.float32),
        )

    def _in_turn(self, gaps: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Day by day, and the best observed gauges first, since the others lean on them.

        On a day with few gauges the first draws set the weather of all. The order is then random,
        so that no gauge's own small error becomes that of the network.
        """
        order = np.tile(np.argsort(-self.observed_days, kind="stable"), (len(gaps), 1))
        few = (~gaps).sum(axis=1) < _FEW_GAUGES
        order[few] = rng.permuted(order[few], axis=1)
        days, turns = np.nonzero(np.take_along_axis(gaps, order, axis=1))
        return days, order[days, turns]

    def _draw(
        self,
        rain: np.ndarray,
        calendar_days: np.ndarray,
        days: np.ndarray,
        sites: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Draw those cells of (day, site, member) `rain`, in that order."""
        from rainlab_filling.kriging_net.kriging import no_systems
        from rainlab_filling.kriging_net.sampler import Amounts, draw

        known = (~np.isnan(rain[..., 0])).view(np.uint8)
        rain[days, sites] = draw(
            self._statistics(),
            no_systems(len(self.scale)),
            Layers(*self.layers),
            Amounts(
                self.scale, self.gain, self.most, self.knee, self.stretch, self.least, self.step
            ),
            np.sqrt(rain / self.scale[:, None]),
            known,
            calendar_days,
            np.column_stack([days, sites]),
            _ENOUGH_GAUGES - known.sum(axis=1, dtype=np.int64),
            rng,
        )

    def _shared(
        self,
        rain: np.ndarray,
        calendar_days: np.ndarray,
        site: int,
        mm: float,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """(day, member) for the days of a total: paths whose sums come near it, scaled to it."""
        members, days = rain.shape[-1], np.arange(1, len(rain) - 1)
        if mm == 0:
            return np.zeros((len(days), members), np.float32)
        pool = rain.take(np.arange(_PATHS_PER_TOTAL) % members, axis=-1)
        self._draw(pool, calendar_days, days, np.full(len(days), site), rng)
        paths = pool[days, site]
        if not (paths := paths[:, paths.any(axis=0)]).size:
            paths = np.eye(len(days), dtype=np.float32)
        misfit = (np.log(paths.sum(axis=0) / mm) / 0.25) ** 2 / 2
        weights = np.exp(misfit.min() - misfit.astype(float))
        paths = paths[:, rng.choice(len(weights), members, p=weights / weights.sum())]
        return paths * (mm / paths.sum(axis=0))


def _with_margins(values: np.ndarray, rows: slice) -> np.ndarray:
    inside = values[max(rows.start - 1, 0) : rows.stop + 1]
    ends = int(rows.start == 0), int(rows.stop == len(values))
    return np.pad(inside, (ends, (0, 0)), constant_values=np.nan)


def _totals_in(record: Record, rows: slice) -> Iterator[tuple[slice, int, float]]:
    """The rows after a day of margin, the column and the mm of each total within `rows`."""
    first, last = record.days.number[[rows.start, rows.stop - 1]]
    columns = {site: column for column, site in enumerate(record.sites)}
    for total in record.totals:
        if first <= total.first and total.last <= last:
            days = slice(total.first - first + 1, total.last - first + 2)
            yield days, columns[total.site], total.mm
