"""The default weather model."""

import math
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, RainDays, RainlabError, Record, WeatherModel, option
from rainlab_weather.bounds import bounded, fit_bounds, seasonal_mean, unbounded
from rainlab_weather.marginals import KNOTS, SiteDesign, days_from_middles, waves
from rainlab_weather.moments import Windows, moments_of, site_moments
from rainlab_weather.persistence import draw_scores, fit_persistence, fit_slow_lag
from rainlab_weather.rain_features import (
    OF_SPREAD,
    fit_rain_climate,
    rain_features,
    rained_yesterday,
)

#: The fit holds a few matrices of series by series.
_MOST_SERIES = 4000
_TRIAL_DAYS, _MOST_TRIALS, _TRIAL_SITES = 90_000, 10, 8
#: About two thirds of a change to the shared part of the scores reach the weather at a site.
_GAIN = 1.5


class Richardson(WeatherModel):
    """Seasonal distributions that follow the rain, joined by an autoregression of all sites.

    It follows Richardson (1981) and Wilks (1999). A series is one variable at one site.
    """

    name = "richardson"
    patterns: int = option(
        64, "Patterns over variables and sites that are modelled jointly", minimum=1, maximum=500
    )

    def fit(self, record: Record, weather: xr.Dataset, rng: np.random.Generator) -> None:
        self.bounds, days = fit_bounds(record, weather), record.days
        values = unbounded(self.bounds, weather, days)
        #: (series, 2): the site and the variable.
        self.series = np.ascontiguousarray(np.argwhere(~np.isnan(values).all(axis=0)))
        if len(self.series) > _MOST_SERIES:
            raise RainlabError(
                f"weather=richardson takes up to {_MOST_SERIES:,} sites times variables, and this "
                f"is {len(self.series):,}. Keep fewer with data.bbox, or use weather=analogue."
            )
        self.rain_climate = fit_rain_climate(record)
        block = RainDays.whole(days, record.values)
        features, wet = rain_features(self.rain_climate, block, {})
        near, fits = days_from_middles(days), []
        for site in np.unique(self.series[:, 0]):
            design = SiteDesign(days, features[:, site], wet[:, site], near)
            fits += [design.fit(values[:, site, v]) for s, v in self.series if s == site]
        marginals, scores = zip(*fits, strict=True)
        self.means, self.spreads, self.shapes = (
            np.stack(part, axis=1).astype(np.float32) for part in zip(*marginals, strict=True)
        )
        self._daily: list[np.ndarray] = []
        stacked = np.stack(scores, axis=1)
        windows = Windows(days, ~np.isnan(stacked).all(axis=1))
        rained = rained_yesterday(features)
        moments = moments_of(stacked, self.series[:, 1], windows, rained, self.patterns)
        slow_lag = fit_slow_lag(moments.leading, days)
        self.persistence = fit_persistence(moments, slow_lag)
        # Correlations of normal scores are not quite those of the weather that they become. A trial
        # on the observed rain shows by how much.
        count = min(math.ceil(_TRIAL_DAYS / windows.seen.sum()), _MOST_TRIALS)
        trials = (self._draw(block, features, wet, rng, {}) for _ in range(count))
        drawn = [site_moments(_anomalies(trial, weather, days), windows) for trial in trials]
        observed = site_moments(_anomalies(weather, weather, days), windows)
        shortfall = _GAIN * (observed - np.mean(drawn, axis=0))
        self.persistence = fit_persistence(moments.corrected(shortfall), slow_lag)

    def simulate(
        self, block: RainDays, rng: np.random.Generator, carry: dict[str, Any]
    ) -> xr.Dataset:
        return self._draw(block, *rain_features(self.rain_climate, block, carry), rng, carry)

    def _draw(
        self,
        block: RainDays,
        features: np.ndarray,
        wet: np.ndarray,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.Dataset:
        from rainlab_weather.kernels import from_scores

        if not getattr(self, "_daily", None):
            cycle = waves().astype(np.float32)
            self._daily = [np.tensordot(cycle, part, 1) for part in (self.means, self.spreads)]
        scores = draw_scores(self.persistence, block, rained_yesterday(features), rng, carry)
        given = features, wet, block.days.calendar_day, block.days.month - 1
        marginals = *self._daily, OF_SPREAD, self.shapes, KNOTS.astype(np.float32)
        values = np.full((len(self.bounds["names"]), *block.rain.shape), np.nan, np.float32)
        from_scores(scores, *given, self.series, *marginals, values)
        return bounded(self.bounds, values, block.days)


def _anomalies(weather: xr.Dataset, observed: xr.Dataset, days: Days) -> np.ndarray:
    """(time, site, variable), standardised, with the gaps of `observed`, at a sample of sites."""
    truth, day = [own.values for own in observed.data_vars.values()], days.calendar_day
    has = np.flatnonzero(np.any([~np.isnan(own).all(axis=0) for own in truth], axis=0))
    sites = has[:: math.ceil(len(has) / _TRIAL_SITES)]
    values = np.stack([weather[name].values[:, sites] for name in observed.data_vars], axis=-1)
    values = values + 0 * np.stack([own[:, sites] for own in truth], axis=-1)
    values -= seasonal_mean(values, days, 7)[day]
    return values / np.sqrt(seasonal_mean(values**2, days) + 1e-8, dtype=np.float32)[day]
