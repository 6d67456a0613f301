"""How a model's runs become daily members at the gauges, and a few features."""

import logging
import re
from typing import ClassVar

import numpy as np
import scipy
import xarray as xr

from rainlab.covariates import patterns
from rainlab.covariates.archives.archive import Archive
from rainlab.covariates.archives.runs import Runs, rain_units
from rainlab.covariates.cells import weighted
from rainlab.covariates.series import stamp
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown
from rainlab.options import Fittable, option

_SAMPLE_RUNS, _SAMPLE_VALUES = 400, 30_000_000
#: By how much another start of the day must raise the correlation with the gauges.
_CLEARLY_BETTER = 0.05
_RAIN_NAME = re.compile(r"(?i)^(tp|pr|cp|lsp|apcp|tprate|prate)\b|precip|rain|prcp")
log = logging.getLogger(__name__)


class ArchiveReduction(Fittable):
    """Its options are those keys of `covariates.NAME` that an archive has besides."""

    kind: ClassVar[str] = "covariates.NAME"

    rain: bool | None = option(None, "Whether it forecasts rain; null tells by its name and values")
    units: str | None = option(None, "The units of its rain, where the file has none")
    accumulated: bool | None = option(None, "Whether steps are totals since the run began")
    day_start: int | None = option(
        None,
        "The hour, in the archive's time, at which a gauge's day begins",
        minimum=-48,
        maximum=48,
    )
    issue_months: list[int] | None = option(
        None, "Use only the runs issued in these months", minimum=1, maximum=12
    )
    distinct: list[str] = option([], "Members unlike the others, such as a finer run")

    def fit(self, source: xr.DataArray, train: Record) -> None:
        """Learn what the values are, from runs that reach the training days."""
        runs = Runs(source, self.issue_months)
        self.sites = train.sites.tolist()
        self.lat, self.lon = train.rain["lat"].values, train.rain["lon"].values
        self.form, self.own_units = [runs.dated, runs.whole_days], runs.units
        rows, values = self._sample(runs, train)
        self._recognise(source, runs, values)
        self.hour = self.day_start or 0
        placed = runs.sites is not None or np.isfinite(self.lat + self.lon).all()
        if self.is_rain and (placed or runs.field is None):
            at_sites = _at(_member_mean(values), self._site_weights(runs))
            self._compare_with_gauges(runs, rows, at_sites, train)

    def fit_features(
        self,
        source: xr.DataArray,
        train: Record,
        variance: float,
        components: int | None,
        bbox: list[float] | None,
    ) -> None:
        """Principal components of the ensemble's mean: over a grid's cells, or else the gauges."""
        runs, self.cells = self._runs(source), None
        if runs.field and runs.sites is None:
            if not (inside := runs.field.inside(bbox)).any():
                raise RainlabError(f"No cell lies in the bbox: it covers {runs.field.extent()}.")
            self.cells = np.array([runs.field.lat[inside], runs.field.lon[inside]])
        rows, values = self._sample(runs, train)
        means = self._means(runs, rows, values, self._feature_weights(runs))
        means = means[_training_rows(runs, rows, means.shape[1], train) >= 0]
        means = np.ma.masked_invalid(means[np.isfinite(means).any(axis=1)])
        if len(means) < 2 or not means.std(axis=0).filled(0).any():
            raise RainlabError("It is missing or constant on the training days.")
        self.mean = means.mean(axis=0).filled(0)
        self.weights = patterns.principal((means - self.mean).filled(0), variance, components)[0]

    def reduce(self, source: xr.DataArray) -> Archive:
        runs = self._runs(source)
        for member in sorted(set(self.distinct) - set(runs.members)):
            raise unknown("distinct member", member, runs.members)
        to_sites, to_features = self._site_weights(runs), self._feature_weights(runs)
        at_sites, reduced = [], []
        for rows, values in runs.blocks(np.arange(len(runs.issued))):
            at_sites.append(self._daily(runs, rows, _at(values, to_sites)))
            means = self._means(runs, rows, values, to_features)
            features = np.nan_to_num(means - self.mean) @ self.weights
            reduced.append(np.where(np.isnan(means).all(axis=-1)[..., None], np.nan, features))
        count = self.weights.shape[1]
        return Archive(
            issued=runs.issued,
            values=np.concatenate(at_sites),
            reduced=np.concatenate(reduced),
            features=["mean"] if len(self.mean) == 1 else [f"pc{k + 1}" for k in range(count)],
            members=runs.members,
            distinct=self.distinct,
            rain=self.is_rain,
        )

    def by_day(self, source: xr.DataArray) -> xr.DataArray:
        """`(time, member, ...)`: each day from the newest run that reaches it."""
        runs = self._runs(source)
        found: dict[int, np.ndarray] = {}
        for rows, values in runs.blocks(np.arange(len(runs.issued))):
            for number, run in zip(
                runs.issued.number[rows], self._daily(runs, rows, values), strict=True
            ):
                for age in np.flatnonzero(~np.isnan(run).all(axis=(1, 2))):
                    found[number + age] = run[age].copy()
        if not found:
            raise RainlabError("No run covers a whole day.")
        days, layout = Days(np.array(sorted(found)), runs.issued.calendar), runs.data[0, 0]
        stacked = np.stack([found[number] for number in days.number])
        coords = {name: c.variable for name, c in layout.coords.items() if c.ndim}
        daily = xr.DataArray(
            stacked.reshape(len(days), *layout.shape),
            coords | {"time": days.time},
            ("time", *layout.dims),
            attrs={"units": "mm/day" if self.is_rain else runs.units, "months": 0},
        )
        if runs.sites is None:
            return daily
        return daily.drop_vars(["lat", "lon"], errors="ignore").rename(site="feature")

    def _runs(self, source: xr.DataArray) -> Runs:
        """Another source is read as the fitted one was, unless it is stored in another way."""
        runs = Runs(source, self.issue_months)
        self._running, self._hour = self.running, self.hour
        if self.form != [runs.dated, runs.whole_days]:
            _, values = next(runs.blocks(np.arange(len(runs.issued))))
            self._running = not runs.dated and _never_falls(runs, values)
            self._hour = 0 if runs.dated else self.hour
        if not self.is_rain and runs.units and self.own_units not in ("", runs.units):
            raise RainlabError(f"It is in '{runs.units}', and was fitted in '{self.own_units}'.")
        return runs

    def _sample(self, runs: Runs, train: Record) -> tuple[np.ndarray, np.ndarray]:
        every = np.arange(len(runs.issued))
        rows = every[(_training_rows(runs, every, runs.leads(0), train) >= 0).any(axis=1)]
        if not rows.size:
            raise RainlabError(
                f"Its runs were issued from {runs.issued.span()}, and none reaches the training "
                f"period, {train.days.span()}."
            )
        most = np.clip(_SAMPLE_VALUES * len(runs.data) // runs.data.size, 2, _SAMPLE_RUNS)
        rows = rows[:: -(-len(rows) // most)]
        return rows, np.concatenate([values for _, values in runs.blocks(rows)])

    def _recognise(self, source: xr.DataArray, runs: Runs, values: np.ndarray) -> None:
        running = _never_falls(runs, values) if self.accumulated is None else self.accumulated
        self.running = running
        amounts = np.diff(values, axis=1) if running and values.shape[1] > 1 else values
        amounts = amounts[np.isfinite(amounts)]
        if not amounts.size:
            raise RainlabError("It has no valid value in the training period.")
        low, middle, high = np.quantile(amounts, [0.01, 0.1, 0.99])
        # Rain has many values at or near zero, and none below.
        looks_so = high > 0 and low > -0.01 * high and middle < 0.05 * high
        labels = source.name, *(source.attrs.get(key) for key in ("standard_name", "long_name"))
        named_so = any(_RAIN_NAME.search(str(label)) for label in labels)
        possible = not runs.units or rain_units(runs.units) is not None
        guess = bool(self.units or named_so or (looks_so and possible))
        self.is_rain = guess if self.rain is None else self.rain

    def _compare_with_gauges(
        self, runs: Runs, rows: np.ndarray, at_sites: np.ndarray, train: Record
    ) -> None:
        """Find the hour at which the gauges' day begins, and doubt units that look wrong."""

        def paired(hour: int) -> np.ndarray:
            daily = runs.daily(at_sites, rows, hour, self.running, self._rain_units(runs))
            targets = _training_rows(runs, rows, daily.shape[1], train)
            observed = np.where(targets[..., None] >= 0, train.values[targets], np.nan)
            pairs = np.stack(np.broadcast_arrays(daily, observed)).reshape(2, -1)
            return pairs[:, np.isfinite(pairs).all(axis=0)]

        def correlation(hour: int) -> float:
            pairs = np.sqrt(paired(hour))
            usable = pairs.shape[1] >= 200 and pairs.std(axis=1).all()
            return float(np.corrcoef(pairs)[0, 1]) if usable else 0.0

        if self.day_start is None:
            found = {hour: correlation(hour) for hour in {0, *runs.day_starts()}}
            best = max(found, key=found.__getitem__)
            if found[best] > max(found[0] + _CLEARLY_BETTER, 0.2):
                self.hour = 0 if runs.dated else best
                log.warning(
                    "The archive matches the training rain better if a gauge's day begins at hour "
                    "%d of the archive's: the correlation is %.2f, against %.2f at midnight. %s",
                    *(best, found[best], found[0]),
                    f"To read it so, set its option day_start={best}."
                    if runs.dated
                    else "It is read so, unless its option day_start says otherwise.",
                )
        forecast, observed = paired(self.hour).sum(axis=1)
        if observed and not train.occurrence_only and not 0.15 < forecast / observed < 6:
            log.warning(
                "The archive has %.2g times the rain of the gauges. Check its options units and "
                "accumulated.",
                forecast / observed,
            )

    def _rain_units(self, runs: Runs) -> tuple[float, float | None] | None:
        units = runs.units if runs.units != self.own_units else self.units or runs.units
        if self.is_rain and rain_units(units or self.units or "mm") is None:
            raise RainlabError(
                f"'{units}' are not units of rain. Set its option units to mm, m, in, mm/day, "
                "mm/h or kg/m2/s, or set rain=false."
            )
        return rain_units(units or self.units or "mm") if self.is_rain else None

    def _daily(self, runs: Runs, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        units = self._rain_units(runs)
        if units and (coded := values * units[0] <= -0.9).any():
            log.warning("The archive has negative rain, which counts as missing.")
            values = np.where(coded, np.nan, values)
        return runs.daily(values, rows, self._hour, self._running, units)

    def _means(
        self,
        runs: Runs,
        rows: np.ndarray,
        values: np.ndarray,
        weights: "scipy.sparse.csr_array | None",
    ) -> np.ndarray:
        """(run, day, place): the ensemble's mean, as a square root if it is rain."""
        means = self._daily(runs, rows, _at(_member_mean(values), weights))
        return np.sqrt(means) if self.is_rain else means

    def _feature_weights(self, runs: Runs) -> "scipy.sparse.csr_array | None":
        if self.cells is not None:
            if runs.field is None or runs.sites is not None:
                raise RainlabError("The model was fitted on runs on a grid, and these have none.")
            return runs.field.interpolation(*self.cells)
        return self._site_weights(runs)

    def _site_weights(self, runs: Runs) -> "scipy.sparse.csr_array | None":
        """(site, cell). None for runs of one place, which serve every site."""
        if runs.sites is not None and (shared := set(runs.sites) & set(self.sites)):
            if absent := [site for site in self.sites if site not in shared]:
                log.warning(
                    "The archive has no forecast for the site(s) %s.", ", ".join(absent[:9])
                )
            return scipy.sparse.csr_array(np.equal.outer(self.sites, runs.sites), dtype=np.float32)
        if runs.field is None and len(runs.sites or []) <= 1:
            return None
        if runs.field is None or not np.isfinite(self.lat + self.lon).all():
            raise RainlabError(
                f"None of its sites ({', '.join(runs.sites[:5])}) is one of the record's "
                f"({', '.join(self.sites[:5])})."
                if runs.sites
                else "A grid is taken at each gauge, which needs their places: data.sites=FILE."
            )
        return runs.field.interpolation(self.lat, self.lon)


def _at(values: np.ndarray, weights: "scipy.sparse.csr_array | None") -> np.ndarray:
    if weights is None:
        return values
    return weighted(values.reshape(-1, values.shape[-1]), weights).reshape(*values.shape[:-1], -1)


def _member_mean(values: np.ndarray) -> np.ndarray:
    return np.ma.masked_invalid(values).mean(axis=2, dtype=np.float32).filled(np.nan)


def _never_falls(runs: Runs, values: np.ndarray) -> bool:
    """Whether the steps are running totals, but for the rounding of packed values."""
    if (units := rain_units(runs.units)) and units[1]:
        return False
    changes = np.diff(values, axis=1)
    changes = changes[np.isfinite(changes)]
    noise = 0.002 * np.abs(changes).max(initial=0)
    return bool((changes > noise).sum() > 200 * (changes < -noise).sum())


def _training_rows(runs: Runs, rows: np.ndarray, leads: int, train: Record) -> np.ndarray:
    """(run, days after the issue): the row of `train` that has that date, or -1."""
    targets = stamp(Days(runs.issued.number[rows, None] + np.arange(leads), runs.issued.calendar))
    stamps = stamp(train.days)
    found = np.minimum(np.searchsorted(stamps, targets), len(stamps) - 1)
    return np.where(stamps[found] == targets, found, -1)
