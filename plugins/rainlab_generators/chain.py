"""What both generators share: a seasonal chain with amounts at each site, tied together."""

from typing import Any

import numpy as np
import scipy
import xarray as xr

from rainlab import Days, Evidence, FitContext, Forecaster, Origins, Record, option
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import YEAR
from rainlab.numerics.pairs import PairCorrelation, distances_km
from rainlab.report import Section
from rainlab_generators import estimation, wilks
from rainlab_generators.amounts import gamma_amounts
from rainlab_generators.estimation import P01, P11, wet_share
from rainlab_generators.report import cycle_section

# A matrix of correlations needs this many days, and this many per site.
_LEAST_DAYS, _DAYS_PER_SITE = 500, 8


class ChainGenerator(Forecaster):
    """Arrays run (path, time, member, site): a simulation is one path, a forecast one per origin.

    The fitted `cycle` is (365, site, parameter): p01, p11, then those of the amounts, if any.
    """

    window: int = option(30, "Half-width of the calendar window, in days", minimum=0, maximum=182)
    multisite: bool = option(True, "Correlate the sites; false leaves them independent")

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        self.offset, self.least_rain = estimation.amount_offset(record), record.wet_threshold
        self.cycle = self._fit_cycle(record).astype(np.float32)
        #: The period of each calendar day, and for each period a (site, site) mixing matrix.
        self.period = np.zeros(YEAR, np.int64)
        self.occurrence_mixing: np.ndarray | None = None
        self.amount_mixing: np.ndarray | None = None
        if self.multisite and len(record.sites) > 1:
            self._fit_correlations(record)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        day = Days.of(covariates).calendar_day[None]
        parameters = self._parameters(day, covariates.values[None], members, rng, carry)
        if "wet" not in carry:
            carry["wet"] = self._draw_wet(wet_share(parameters[:, 0]), day[:, 0], members, rng)
        rain = self._rain(parameters, day, carry["wet"], rng)
        carry["wet"] = rain[:, -1] > 0
        return xr.DataArray(rain[0], dims=("time", "member", "site"))

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        day = np.column_stack([Days.of(lead).calendar_day for lead in origins.ahead])
        features = np.stack([lead.values for lead in origins.ahead], axis=1)
        parameters = self._parameters(day, features, members, rng, {})
        chance = self._wet_chance(origins.history, origins.positions)
        before = self._draw_wet(chance[:, None], day[:, 0], members, rng)
        rain = self._rain(parameters, day, before, rng)
        return xr.DataArray(rain, dims=("origin", "lead", "member", "site"))

    def report(self, evidence: Evidence) -> list[Section]:
        return [cycle_section(self.cycle, evidence.train)]

    @property
    def has_amounts(self) -> bool:
        return self.cycle.shape[-1] > 2

    def _parameters(
        self,
        day: np.ndarray,
        features: np.ndarray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> np.ndarray:
        """(path, time, member or 1, site, parameter) on the calendar days (path, time)."""
        return self.cycle.take(day, axis=0)[:, :, None]

    def _excess(self, normals: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return gamma_amounts(normals, parameters)

    def _fit_cycle(self, record: Record) -> np.ndarray:
        sums = estimation.seasonal_sums(record, self.window)
        return estimation.estimate(sums, not record.occurrence_only)

    def _fit_correlations(self, record: Record) -> None:
        self.period = _periods(record)
        day, share = record.days.calendar_day, wet_share(self.cycle)
        distance = distances_km(record.rain["lat"].values, record.rain["lon"].values)
        mean = share * self._wet_day_mean() if self.has_amounts else share

        def of_period(number: int) -> list[np.ndarray]:
            rows = self.period[day] == number
            rain, days = record.values[rows], day[rows]
            correlate = PairCorrelation(~np.isnan(rain))
            typical = self.cycle[days].mean(axis=0, dtype=float)
            # Of anomalies, since the parameters supply what the seasonal cycle has in common.
            observed = wilks.completed(correlate((rain > 0) - share[days]), distance)
            latent, together = wilks.occurrence_latent(typical[:, :2], observed)
            latents = [latent]
            if self.has_amounts:
                observed = wilks.completed(correlate(rain - mean[days]), distance)
                amounts = self._amounts(wilks.NODES, typical[:, None])
                latents.append(wilks.amount_latent(wet_share(typical), together, amounts, observed))
            return [wilks.mixing_matrix(matrix) for matrix in latents]

        mixing = np.stack(parallel_map(of_period, range(self.period.max() + 1)), axis=1)
        self.occurrence_mixing = mixing[0]
        self.amount_mixing = mixing[1] if self.has_amounts else None

    def _wet_day_mean(self) -> np.ndarray:
        return self.offset + self.cycle[..., 2] * self.cycle[..., 3]

    def _amounts(self, normals: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        rain = self.offset + self._excess(normals, parameters[..., 2:])
        return np.maximum(rain, max(self.least_rain, 1e-6))

    def _draw_wet(
        self, chance: np.ndarray, day: np.ndarray, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        """(path, member, site): one day, wet with `chance`."""
        shape = members, self.cycle.shape[1]
        normals = wilks.correlated_normals(self.occurrence_mixing, self.period[day], shape, rng)
        return normals < scipy.special.ndtri(np.clip(chance, 0, 1))

    def _rain(
        self, parameters: np.ndarray, day: np.ndarray, before: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        from rainlab_generators.kernels import wet_days

        period, (members, sites) = self.period[day], before.shape[1:]
        normals = wilks.correlated_normals(self.occurrence_mixing, period, (members, sites), rng)
        wet = wet_days(normals, parameters, np.ascontiguousarray(before))
        if not self.has_amounts:
            return wet.astype(np.float32)
        normals = wilks.correlated_normals(self.amount_mixing, period, (members, sites), rng)
        cases = rows = np.flatnonzero(wet)
        if parameters.shape[2] < members:
            rows = cases // (members * sites) * sites + cases % sites
        own = parameters.reshape(-1, parameters.shape[-1]).take(rows, axis=0)
        rain = np.zeros(wet.size, np.float32)
        rain[cases] = self._amounts(normals.take(cases), own)
        return rain.reshape(wet.shape)

    def _wet_chance(self, history: Record, positions: np.ndarray) -> np.ndarray:
        """(origin, site): 0 or 1 if observed, else carried forward from the last observed day."""
        day, rain = history.days.calendar_day, history.values
        # The chain has forgotten anything older.
        first = max(positions[0] - 30, 0)
        chance = wet_share(self.cycle[day[first]])
        chances = []
        for row in range(first, positions[-1] + 1):
            today = self.cycle[day[row]]
            expected = today[:, P01] + chance * (today[:, P11] - today[:, P01])
            chance = np.where(np.isnan(rain[row]), expected, rain[row] > 0)
            chances.append(chance)
        return np.array(chances)[positions - first]


def _periods(record: Record) -> np.ndarray:
    """(365,): each month has its own correlations if the record can tell them, else fewer do."""
    day = record.days.calendar_day
    month = Days(np.arange(YEAR), "noleap").month
    place = np.full(13, -1)
    place[record.months] = np.arange(len(record.months))
    needed = max(_LEAST_DAYS, _DAYS_PER_SITE * len(record.sites))
    for months in (1, 2, 3, 6):
        period = np.maximum(place[month], 0) // months
        if np.bincount(period[day], minlength=period.max() + 1).min() >= needed:
            return period
    return np.zeros(YEAR, np.int64)
