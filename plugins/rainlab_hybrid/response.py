"""The distribution of one lead's rain at each site, given its predictors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics.glm import Group, Prior, fit_sites
from rainlab.numerics.quantile_table import NODES, STEP
from rainlab_hybrid.amounts import adjusted, gamma_quantiles

#: Amounts are less skewed where rain is likely, so each class of that chance has its own shape.
SHAPE_CLASSES = 3
_NEVER = -60.0
# How far the log of the scale may leave its training range, so that extrapolation is tame.
_SCALE_MARGIN = 0.4

#: From the `adjusted` record, its (class, site) means and its days' classes to logs of quantiles.
FitShapes = Callable[[Record, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Predictors:
    #: (case, predictor), in the order of `groups`.
    shared: np.ndarray
    groups: list[Group]
    #: Each (case, site), and possibly with NaN.
    local: list[np.ndarray]

    def __add__(self, other: "Predictors") -> "Predictors":
        shared = np.hstack([self.shared, other.shared])
        return Predictors(shared, self.groups + other.groups, self.local + other.local)


@dataclass(frozen=True)
class Response:
    """A logistic regression of wet days, and a log-linear one of the root of their amounts."""

    #: (2, predictor, 1, site): the mean and the scale of the local predictors.
    standard: np.ndarray
    #: (predictor, site) each.
    occurrence: np.ndarray
    amount: np.ndarray
    log_scale_limits: np.ndarray
    #: (class - 1, site): the log-odds between the classes.
    edges: np.ndarray
    #: (class, site, node): logs of the quantiles of an amount over its scale, at `NODES`.
    shapes: np.ndarray
    #: The least amount of a wet day.
    threshold: float

    @classmethod
    def fit(
        cls, predictors: Predictors, record: Record, used: np.ndarray, fit_shapes: FitShapes | None
    ) -> "Response":
        """On the (day, site) values that are `used`. With no `fit_shapes`, amounts are Gamma."""
        rain, sites = np.where(used, record.values, np.nan), len(record.sites)
        wet, local = rain > 0, np.reshape(predictors.local, (-1, *rain.shape))
        known = np.ma.masked_invalid(local)
        standard = np.array(
            [
                known.mean(axis=1, keepdims=True).filled(0),
                np.maximum(known.std(axis=1, keepdims=True).filled(1), 0.05),
            ]
        )
        shared, local = _design(predictors, standard, sites)
        groups = [*predictors.groups, *[Group("site", 1, pooled=True)] * len(local)]
        prior = Prior.of([group for group in groups if group.size])
        occurrence = fit_sites(shared, list(local), np.sign(rain), prior, binary=True)
        occurrence[0, ~wet.any(axis=0)] = _NEVER
        amount = np.zeros_like(occurrence)
        if not record.occurrence_only:
            roots = np.where(wet, np.sqrt(rain), np.nan)
            amount = 2 * fit_sites(shared, list(local), roots, prior, binary=False)
        log_odds, log_scale = (_linear(own, shared, local) for own in (occurrence, amount))
        wet_days = np.where(wet | ~wet.any(axis=0), [log_odds, log_scale], np.nan)
        limits = np.nanquantile(wet_days[1], [0, 1], axis=0)
        limits += np.array([[-_SCALE_MARGIN], [_SCALE_MARGIN]])
        edges = np.nanquantile(wet_days[0], np.arange(1, SHAPE_CLASSES) / SHAPE_CLASSES, axis=0)
        shapes = np.zeros((SHAPE_CLASSES, sites, len(NODES)), np.float32)
        if not record.occurrence_only:
            classes = (log_odds > edges[:, None]).sum(axis=0)
            shapes = _shapes(record.with_values(rain), log_scale, classes, fit_shapes)
        threshold = 1.0 if record.occurrence_only else record.wet_threshold
        return cls(standard, occurrence, amount, limits, edges, shapes, threshold)

    def rain(self, predictors: Predictors, beyond: np.ndarray) -> np.ndarray:
        """The (member, case, site) amounts that are exceeded with the chances `beyond`."""
        chance, log_scale, shape = self._parameters(predictors)
        rain, wet = np.zeros(beyond.shape, np.float32), beyond < chance
        _, case, site = np.nonzero(wet)
        logits = -scipy.special.logit(beyond[wet] / chance[case, site])
        place = np.clip((logits - NODES[0]) / STEP, 0, len(NODES) - 1.001)
        below, share, own = place.astype(int), place % 1, shape[case, site]
        logs = (1 - share) * self.shapes[own, site, below] + share * self.shapes[
            own, site, below + 1
        ]
        rain[wet] = np.maximum(np.exp(logs + log_scale[case, site]), self.threshold)
        return rain

    def bounds(self, predictors: Predictors, record: Record) -> np.ndarray:
        """(2, day, site): F(x-) and F(x) of the observed rain."""
        chance, log_scale, shape = self._parameters(predictors)
        wet = record.values > 0
        if record.occurrence_only:
            return np.array([np.where(wet, 1 - chance, 0), np.where(wet, 1, 1 - chance)])
        beyond = np.ones(wet.shape)
        for own, site in np.ndindex(self.shapes.shape[:2]):
            at = wet[:, site] & (shape[:, site] == own), site
            logs = np.log(record.values[at]) - log_scale[at]
            beyond[at] = scipy.special.expit(-np.interp(logs, self.shapes[own, site], NODES))
        return np.array([np.where(wet, 1 - chance * beyond, 0), 1 - chance * beyond])

    def _parameters(self, predictors: Predictors) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(case, site): the chance of rain, the log of its scale, and the class of its shape."""
        design = _design(predictors, self.standard, self.occurrence.shape[1])
        log_odds, log_scale = _linear(self.occurrence, *design), _linear(self.amount, *design)
        shape = (log_odds > self.edges[:, None]).sum(axis=0)
        return scipy.special.expit(log_odds), np.clip(log_scale, *self.log_scale_limits), shape


def _design(
    predictors: Predictors, standard: np.ndarray, sites: int
) -> tuple[np.ndarray, np.ndarray]:
    local = np.reshape(predictors.local, (-1, len(predictors.shared), sites))
    local = np.nan_to_num((local - standard[0]) / standard[1])
    return predictors.shared.astype(np.float32), local.astype(np.float32)


def _linear(coefficients: np.ndarray, shared: np.ndarray, local: np.ndarray) -> np.ndarray:
    of_shared, of_local = np.split(coefficients, [shared.shape[1]])
    return shared @ of_shared + np.einsum("pcs,ps->cs", local, of_local)


def _shapes(
    record: Record, log_scale: np.ndarray, classes: np.ndarray, fit_shapes: FitShapes | None
) -> np.ndarray:
    """A day's sites may be in different classes, so the record is stacked once for each class."""
    count, days = SHAPE_CLASSES, len(record.days)
    labels = np.arange(count).repeat(days)
    stacked = record.select_days(np.tile(np.arange(days), count))
    stacked = stacked.with_values(
        np.where(np.tile(classes, (count, 1)) == labels[:, None], stacked.values, np.nan)
    )
    ratios = np.where(
        stacked.values > 0, stacked.values / np.tile(np.exp(log_scale), (count, 1)), 0
    )
    ratios = ratios.reshape(count, days, -1)
    # Ten wet days' worth of weight on all classes and sites together.
    overall = (ratios.sum() + 1) / ((ratios > 0).sum() + 1)
    log_level = np.log((ratios.sum(axis=1) + 10 * overall) / ((ratios > 0).sum(axis=1) + 10))
    log_mean = (log_scale + log_level[:, None]).reshape(count * days, -1)
    rescaled, typical = adjusted(stacked, log_mean, np.ones(log_mean.shape), labels, count)
    if fit_shapes is not None:
        shapes = fit_shapes(rescaled, typical, labels)
    else:
        parts = (rescaled.select_days(labels == k) for k in range(count))
        shapes = np.concatenate(
            [
                gamma_quantiles(p, typical[k, None], record.wet_threshold)
                for k, p in enumerate(parts)
            ]
        )
    return (shapes + log_level[..., None]).astype(np.float32)
