"""Climate indices and other plain time series as covariates."""

from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from rainlab.covariates.reduction import Reduction
from rainlab.covariates.series import MONTH, Series, stamp
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.numerics.cycles import ratio, window_sums
from rainlab.options import option

_LEAD_STEP = 30
# Leads are chosen for the rain of a moving two months, as the generators' parameters are.
_RAIN_WINDOW, _LEAD_WINDOW = 30, 15
_COMPLETE = 0.8


class IndexReduction(Reduction):
    """The three daily forms of an index in De Vera and Terra (2018)."""

    form: Literal["simultaneous", "seasonal", "optimal_lead"] = option(
        "simultaneous",
        "A day takes its own value, its year's mean over `months`, or the most telling earlier one",
    )
    smooth: int = option(1, "Days in a moving average; a forecast's trails the day", minimum=1)
    months: list[int] = option(
        [11, 12, 1], "form=seasonal: the months that stand for the year", minimum=1, maximum=12
    )
    year_start: int = option(9, "form=seasonal: the year's first month", minimum=1, maximum=12)
    max_lead: int = option(6, "form=optimal_lead: the longest lead, in months", minimum=0)

    def fit(self, source: xr.DataArray, train: Record, as_known: bool) -> None:
        own = _series(source)
        if not len(own.values):
            raise RainlabError("The source has no valid value.")
        values = np.ma.masked_invalid(own.valid_on(train.days))
        self.mean, self.spread = values.mean(axis=0).filled(0), values.std(axis=0).filled(0)
        if self.form == "optimal_lead":
            #: (365, feature), in days.
            self.leads = self._best_leads(own, train, as_known)

    def reduce(self, source: xr.DataArray, baseline: xr.DataArray | None = None) -> Series:
        series = _series(source)
        if baseline is not None:
            series = self._rescaled(series, _series(baseline).values)
        return self._by_year(series) if self.form == "seasonal" else series

    def on_days(self, series: Series, days: Days, as_known: bool) -> np.ndarray:
        if self.form != "optimal_lead":
            return self._smoothed(series, days, as_known)
        leads = self.leads[days.calendar_day]
        values = np.full(leads.shape, np.nan)
        for lead in np.unique(leads):
            earlier = self._smoothed(series, days.shifted(-lead), as_known)
            values = np.where(leads == lead, earlier, values)
        return values

    def _smoothed(self, series: Series, days: Days, as_known: bool) -> np.ndarray:
        if self.smooth == 1 or not len(days):
            return super().on_days(series, days, as_known)
        first = days.number - (self.smooth - 1 if as_known else self.smooth // 2)
        span = Days(np.arange(first.min(), first.max() + self.smooth), days.calendar)
        values = super().on_days(series, span, as_known)
        sums = np.cumsum([np.nan_to_num(values), ~np.isnan(values)], axis=1)
        sums, rows = np.pad(sums, [(0, 0), (1, 0), (0, 0)]), first - first.min()
        return ratio(*(sums[:, rows + self.smooth] - sums[:, rows]))

    def _rescaled(self, series: Series, baseline: np.ndarray) -> Series:
        """As many of the fitted index's deviations from its mean as of the baseline's from its."""
        if not series.values.shape[1] == baseline.shape[1] == len(self.mean):
            raise RainlabError(
                f"The driver and its baseline must each have the {len(self.mean)} column(s) that "
                "the model was fitted on."
            )
        if len(baseline) < 2 or not baseline.std(axis=0).all():
            raise RainlabError("The baseline never varies, so nothing can be scaled against it.")
        standardised = (series.values - baseline.mean(axis=0)) / baseline.std(axis=0)
        return replace(series, values=self.mean + self.spread * standardised)

    def _by_year(self, series: Series) -> Series:
        """One value a year, known once the last value that went into it is."""
        if not self.months:
            raise RainlabError("form=seasonal needs at least one month in `months`.")
        year, place = np.divmod(series.first // MONTH - self.year_start + 1, 12)
        places = np.unique((np.array(self.months) - self.year_start) % 12)
        # A running mean that spans the months, as the ONI of December does NDJ, is their value.
        reach = int((series.known - series.last).max(initial=0)) // MONTH
        inner = [p for p in places if p - reach in places and p + reach in places] or places
        monthly = (series.last > series.first).any()
        needed = len(inner) * (1 if monthly else _COMPLETE * 30)
        used = np.isin(place, inner)
        years = np.array([y for y in np.unique(year) if (used & (year == y)).sum() >= needed], int)
        if not years.size:
            raise RainlabError(f"The source has no year with all of the months {self.months}.")
        values = np.array([series.values[used & (year == y)].mean(axis=0) for y in years])
        first = stamp(Days.from_dates(years, self.year_start, 1))
        known = first + (max(inner) + reach + 1) * MONTH - 1
        return Series(series.features, values, first, first + 12 * MONTH - 1, known)

    def _best_leads(self, series: Series, train: Record, as_known: bool) -> np.ndarray:
        """For each calendar day, the lead at which the index best correlates with areal rain."""
        day, rain = train.days.calendar_day, _wetness(train)[:, None]
        leads = _LEAD_STEP * np.arange(self.max_lead + 1)
        strengths = []
        for lead in leads:
            index = self._smoothed(series, train.days.shifted(-lead), as_known)
            both = np.isfinite(index + rain)
            x, y = np.where(both, index - self.mean, 0), np.where(both, rain, 0)
            terms = np.stack([both, x, y, x * x, y * y, x * y], axis=1)
            count, *sums = window_sums(terms, day, _LEAD_WINDOW).swapaxes(0, 1)
            x, y, xx, yy, xy = ratio(np.array(sums), count)
            strengths.append(ratio((xy - x * y) ** 2, (xx - x * x) * (yy - y * y)))
        return leads[np.nan_to_num(strengths).argmax(axis=0)]


def _series(source: xr.DataArray) -> Series:
    table = source if "feature" in source.dims else source.expand_dims(feature=[""])
    return Series.from_array(table, source.attrs.get("months", 0))


def _wetness(record: Record) -> np.ndarray:
    """(time,): the rain's departure from its seasonal cycle, over all sites and nearby days."""
    valid, day = ~np.isnan(record.values), record.days.calendar_day
    rain = np.nan_to_num(record.values)
    usual = ratio(*(window_sums(values, day, _RAIN_WINDOW) for values in (rain, valid)))
    departure = np.where(valid, rain - usual[day], 0)
    running = np.cumsum(np.pad([departure.sum(axis=1), valid.sum(axis=1)], [(0, 0), (1, 0)]), 1)
    number = record.days.number
    first = np.searchsorted(number, number - _RAIN_WINDOW)
    last = np.searchsorted(number, number + _RAIN_WINDOW, side="right")
    return ratio(*(running[:, last] - running[:, first]))
