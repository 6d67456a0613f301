"""The uncertainty of a fit, by a parametric bootstrap (Davison and Hinkley 1997)."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from rainlab.data.record import Record
from rainlab.interfaces.component import Component
from rainlab.interfaces.context import FitContext
from rainlab.model import Model, fit_model
from rainlab.numerics import parallel_map, spawn
from rainlab.numerics.parallel import serial_blas
from rainlab.registry import create


def over_refits(
    measure: Callable[[Model, int], np.ndarray],
    model: Model,
    record: Record | None,
    count: int,
    seed: int,
) -> np.ndarray:
    """`measure(model, seed)` of fits to records that `model` made, stacked.

    Those records have the days that the model was fitted on, and the gaps of `record`.
    """
    unfitted = create("forecaster", _recipe(model.forecaster))
    missing = np.zeros((len(model.fitted_on), len(model.layout.sites)), bool)
    if record is not None:
        _, own, theirs = np.intersect1d(
            model.fitted_on.number, record.days.number, return_indices=True
        )
        missing[own] = np.isnan(record.values[theirs])
        missing[:, missing.all(axis=0)] = False

    def refit(number: int) -> np.ndarray:
        own_seed = int(spawn(seed, "refit", number).integers(2**31))
        rain = model.simulate(model.fitted_on, members=1, seed=own_seed)[0]
        rain = rain.where(rain >= 0.999 * model.layout.wet_threshold, 0).where(~missing)
        made_up, context = replace(model.layout, rain=rain), FitContext(seed=own_seed)
        return measure(fit_model(unfitted, made_up, model.predictors, context), own_seed)

    with _no_warnings(), serial_blas():
        return np.stack(parallel_map(refit, range(count), "Refitting"))


def interval(estimate: np.ndarray, refitted: np.ndarray, level: float) -> np.ndarray:
    """The two ends for a (..., period, site) estimate, stacked.

    They come from the refits' scatter about the estimate, on a log scale.
    A bias of the fitting method therefore widens it, and so does a small number of refits.
    """
    centre = np.log1p(estimate)
    error = np.sqrt(np.mean((np.log1p(refitted) - centre) ** 2, axis=0))
    # A few refits can agree by chance, and a rarer level is never the better known.
    error = np.where(np.isnan(error), np.nan, np.fmax.accumulate(error, axis=-2))
    half = scipy.special.stdtrit(len(refitted), (1 + level) / 2) * error
    return np.maximum(np.expm1([centre - half, centre + half]), 0)


def _recipe(component: Component) -> dict[str, Any]:
    parts = {name: _recipe(getattr(component, name)) for name in component.part_kinds()}
    return {"name": component.name} | component.plain_options | parts


@contextmanager
def _no_warnings() -> Iterator[None]:
    """They would speak of records that the user never sees."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
