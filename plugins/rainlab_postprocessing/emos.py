"""Ensemble model output statistics: a censored logistic regression of the root of rain."""

from collections.abc import Mapping

import numpy as np
import scipy
import xarray as xr

from rainlab import Days, FitContext, Needs, Origins, Record, option
from rainlab.numerics import parallel_map
from rainlab.numerics.ensembles import predictors_of, rain_ahead
from rainlab_postprocessing.base import LEAST_DAYS, PostProcessor

#: The precision of a normal prior on each standardised slope.
_RIDGE = 10.0
#: Of the predictors, the log of the scale takes the ensemble's mean and its spread.
_OF_SCALE = 2
_LOG_SCALE_LIMITS = -4.0, 2.0


class Emos(PostProcessor):
    """A logistic distribution of root rain, censored at dry, that follows the ensemble.

    Its location is linear in summaries of the archives and the time of year, and its log scale in
    the ensemble's mean and spread, as in R's crch. It is fitted by maximum likelihood.
    """

    name = "emos"
    needs = Needs(archive=True, amounts=True)
    harmonics: int = option(1, "Annual harmonics among the predictors", minimum=0)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        super().fit(record, covariates, context)
        horizon, sites = context.horizon, len(record.sites)
        columns = self._predictors(context.archives, list(map(Days.of, context.ahead)))
        observed = rain_ahead(record.values, record.days.number, horizon)
        known = np.ma.masked_invalid(columns)
        self.centre = known.mean(axis=2, keepdims=True).filled(0)
        self.scale = np.maximum(known.std(axis=2, keepdims=True).filled(1), 0.05)
        design = self._design(columns)
        # A gauge rounds, so that a day is dry up to halfway to the least amount that it reports.
        self.dry = float(np.sqrt(record.wet_threshold / 2))

        def fit(cell: int) -> np.ndarray:
            lead, site = divmod(cell, sites)
            own, roots = design[:, lead, :, site].T, np.sqrt(observed[lead, :, site], dtype=float)
            rows = np.isfinite(own[:, 1] + roots)
            if rows.sum() < LEAST_DAYS or not roots[rows].any():
                return np.full(len(design) + 1 + _OF_SCALE, np.nan)
            return fit_censored(own[rows].astype(float), roots[rows], self.dry)

        fitted = np.array(parallel_map(fit, range(horizon * sites)), np.float32)
        #: (coefficient, lead, 1, site): those of the location, then those of the log scale.
        self.coefficients = fitted.T.reshape(-1, horizon, 1, sites)

    def quantiles(
        self, levels: np.ndarray, archives: Mapping[str, xr.DataArray], origins: Origins
    ) -> np.ndarray:
        leads = slice(origins.horizon)
        design = self._design(self._predictors(archives, list(map(Days.of, origins.ahead))))
        of_location, of_scale = np.split(self.coefficients[:, leads], [len(design)])
        log_scale = np.clip((of_scale * design[: len(of_scale)]).sum(axis=0), *_LOG_SCALE_LIMITS)
        roots = (of_location * design).sum(axis=0) + np.exp(log_scale) * scipy.special.logit(levels)
        return np.where(roots <= self.dry, 0, np.maximum(roots**2, self.wet_threshold))

    def _predictors(self, archives: Mapping[str, xr.DataArray], days: list[Days]) -> np.ndarray:
        """(predictor, lead, case, site). `days` are those forecast at each lead."""
        names = sorted(archives, key=lambda name: name != self.source)
        columns = np.concatenate([predictors_of(archives[name]) for name in names])[:, : len(days)]
        season = np.stack([own.harmonics(self.harmonics).T for own in days], axis=1)[..., None]
        season = np.broadcast_to(season, (len(season), *columns.shape[1:]))
        return np.concatenate([columns, season], dtype=np.float32)

    def _design(self, columns: np.ndarray) -> np.ndarray:
        """An intercept first. Only the absence of the main archive leaves NaN."""
        leads = slice(columns.shape[1])
        design = (columns - self.centre[:, leads]) / self.scale[:, leads]
        design[1:] = np.nan_to_num(design[1:])
        return np.concatenate([np.ones_like(design[:1]), design])


def fit_censored(design: np.ndarray, roots: np.ndarray, dry: float) -> np.ndarray:
    """The coefficients of the location, then of the log scale. `design` is (day, predictor)."""
    width, of_scale, wet = design.shape[1], design[:, : 1 + _OF_SCALE], roots > 0
    ridge = np.full(width + 1 + _OF_SCALE, _RIDGE)
    ridge[[0, width]] = 0.1

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        log_scale = of_scale @ coefficients[width:]
        scale = np.exp(np.clip(log_scale, -20, 20))
        z = (np.where(wet, roots, dry) - design @ coefficients[:width]) / scale
        below, minus_log_below = scipy.special.expit(z), np.logaddexp(0, -z)
        total = np.where(wet, z + 2 * minus_log_below + log_scale, minus_log_below).sum()
        by_z = np.where(wet, 2 * below - 1, below - 1)
        gradient = np.r_[-(by_z / scale) @ design, (wet - by_z * z) @ of_scale]
        penalty = ridge * coefficients
        return (total + penalty @ coefficients / 2) / len(z), (gradient + penalty) / len(z)

    return scipy.optimize.minimize(loss, np.zeros(len(ridge)), jac=True, method="L-BFGS-B").x
