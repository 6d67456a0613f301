"""Isotonic distributional regression of rain on the ensemble's mean."""

from collections.abc import Mapping

import numpy as np
import scipy
import xarray as xr

from rainlab import FitContext, Origins, Record
from rainlab.numerics.ensembles import predictors_of, rain_ahead
from rainlab_postprocessing.base import LEAST_DAYS, PostProcessor

#: Forecasts and amounts are each grouped into at most this many classes, to keep the model small.
_CLASSES = 120


class Idr(PostProcessor):
    """The distributions that fit best, given only that a wetter forecast means more rain.

    It is the method of Henzi, Ziegel and Gneiting (2021), with the mean of the members' square
    roots as its one predictor. It never gives more than the largest training day.
    """

    name = "idr"

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        super().fit(record, covariates, context)
        means = predictors_of(context.archives[self.source])[0]
        #: By lead and site, the result of `isotonic_distributions` or None.
        self.tables = []
        observed = rain_ahead(record.values, record.days.number, context.horizon)
        for lead, fallen in zip(means, observed, strict=True):
            own = []
            for mean, rain in zip(lead.T, fallen.T, strict=True):
                rows = np.isfinite(mean + rain)
                enough = rows.sum() >= LEAST_DAYS
                own.append(isotonic_distributions(mean[rows], rain[rows]) if enough else None)
            self.tables.append(own)

    def quantiles(
        self, levels: np.ndarray, archives: Mapping[str, xr.DataArray], origins: Origins
    ) -> np.ndarray:
        means, rain = predictors_of(archives[self.source])[0], np.full_like(levels, np.nan)
        for lead, site in np.ndindex(levels.shape[1], levels.shape[3]):
            if (table := self.tables[lead][site]) is None:
                continue
            forecasts, amounts, cdf = table
            for origin in np.flatnonzero(np.isfinite(means[lead, :, site])):
                place = np.interp(means[lead, origin, site], forecasts, np.arange(len(forecasts)))
                below, share = int(place), place % 1
                own = (1 - share) * cdf[below] + share * cdf[min(below + 1, len(cdf) - 1)]
                classes = np.searchsorted(own[:-1], levels[:, lead, origin, site])
                rain[:, lead, origin, site] = amounts[classes]
        return rain


def isotonic_distributions(
    forecast: np.ndarray, rain: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Classes of the forecast and of the rain, and the (forecast, amount) distribution functions.

    For each amount, the chance of no more than it is the least-squares fit that never rises with
    the forecast.
    """
    (forecasts, row), (amounts, column) = _classes(forecast), _classes(rain)
    counts = np.zeros((len(forecasts), len(amounts)))
    np.add.at(counts, (row, column), 1)
    days = counts.sum(axis=1)
    fits = [
        scipy.optimize.isotonic_regression(shares, weights=days, increasing=False).x
        for shares in counts.cumsum(axis=1).T / days
    ]
    return forecasts, amounts, np.array(fits, np.float32).T


def _classes(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class's mean, and each value's class. Zero has its own, and high values finer ones."""
    distinct, labels = np.unique(values, return_inverse=True)
    if len(distinct) > _CLASSES:
        edges = np.quantile(values[values > 0], 1 - np.linspace(1, 0, _CLASSES)[1:] ** 1.5)
        _, labels = np.unique(np.searchsorted(np.r_[0, edges], values), return_inverse=True)
    return np.bincount(labels, values) / np.bincount(labels), labels
