"""The Python twin of `rainlab forecast`."""

import logging
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.catchment import CATCHMENT, Weights, catchment_weights
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.evaluation.leaks import fresh
from rainlab.forecasting import inputs
from rainlab.forecasting.chances import TOTAL, Products, statistics, usual_days
from rainlab.forecasting.result import IssuedForecast
from rainlab.generation.observed import recent_rain, run_folder
from rainlab.generation.sources import by_name, open_model
from rainlab.model import BLOCK_VALUES, Model
from rainlab.numerics import parallel_map, spawn
from rainlab.numerics.parallel import serial_blas

#: With this many members, a chance has a standard error of 0.0018 at most.
_MEMBERS = 80_000
_MOST_VALUES, _FEWEST_MEMBERS = 60_000_000, 500
_PART_MEMBERS = 20_000
log = logging.getLogger(__name__)


def forecast(
    run: Model | str | os.PathLike[str],
    data: Any = None,
    *,
    driver: Any = None,
    origin: Any = None,
    weights: Weights = "equal",
    boundary: str | os.PathLike[str] | None = None,
    data_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> IssuedForecast:
    """The chances and amounts of rain on the days after `origin`, beside their climatology.

    `data` is the rain up to today: a file, a record or a data frame. `driver` is today's run of a
    weather model, or `{NAME: source}` for any covariates. The options are those of
    `rainlab forecast`, such as `thresholds` and `horizon`.
    """
    products, model = Products.from_options(options), open_model(run)
    horizon = products.horizon or model.horizon
    model.require_task("forecast", 1, horizon, 1)
    model.require_forecast_fit(horizon)
    folder = run_folder(run)
    shares: np.ndarray | None = catchment_weights(model.layout, weights, boundary)
    if len(model.layout.sites) == 1 or model.layout.occurrence_only:
        shares = None

    record, last_row = recent_rain(model, folder, data, data_options or {})
    drivers = driver if isinstance(driver, Mapping) else {} if driver is None else {"": driver}
    drivers = by_name(drivers, model.predictors.names, "--driver", model)
    first_guess = inputs.origin_of(model, record, last_row, origin)
    model = inputs.with_newest_covariates(model, folder, drivers, first_guess)
    day = inputs.origin_of(model, record, last_row, origin)
    runs = inputs.check_covariates(model, day, horizon)
    days = day.shifted(np.arange(1, horizon + 1))
    if unseen := np.setdiff1d(days.month, model.fitted_on.month).tolist():
        log.warning("The model never saw the months %s, so its rain there is a guess.", unseen)

    rain = _members(model, inputs.history_until(model, record, day), horizon, products)
    table = statistics(rain, shares, model.layout, products)
    usual = table * np.nan
    if (climate := inputs.climate_of(model, folder, record, day)) is not None:
        usual = statistics(usual_days(climate, day, horizon), shares, model.layout, products)
    labels = _labels(model.layout, days, shares is not None)
    coords = {"lead": np.arange(1, horizon + 1), "time": ("lead", days.time), "origin": day.time[0]}
    kept = rain[: products.members].copy()
    return IssuedForecast(
        table=pd.concat([labels, table, usual.add_prefix("climatology_")], axis=1),
        members=xr.DataArray(
            kept,
            coords | model.layout.site_coords,
            ("member", "lead", "site"),
            "pr",
            model.rain_attrs(),
        ),
        model=model,
        origin=day,
        inputs=([f"the rain of {record.source}"] if model.past_rain else []) + runs,
        drawn=len(rain),
    )


def _members(model: Model, history: Record, horizon: int, products: Products) -> np.ndarray:
    """(member, lead, site), drawn in parts on all cores."""
    size, last = horizon * len(history.sites), np.array([len(history.days) - 1])
    count = int(np.clip(_MOST_VALUES // size, _FEWEST_MEMBERS, _MEMBERS))
    count = max(products.members, _FEWEST_MEMBERS if model.forecaster.slow else count)
    model.require_task("forecast", count, horizon, 1)
    step = max(2, min(BLOCK_VALUES // size, _PART_MEMBERS))

    def part(first: int, stop: int, own: Model) -> np.ndarray:
        seed = int(spawn(products.seed, "part", first).integers(2**62))
        ((_, rain),) = own.forecast_batches(history, last, horizon, stop - first, seed)
        return rain[:, :, 0]

    with serial_blas():
        start = part(0, wanted := min(step, _FEWEST_MEMBERS), model)
        # A deterministic model gives one member, however often it is asked.
        if len(start) != wanted or model.forecaster.own_members:
            return start
        # Each thread has a copy, since a forecaster may write to itself.
        edges = [(first, min(first + step, count)) for first in range(wanted, count, step)]
        return np.concatenate([start, *parallel_map(lambda e: part(*e, fresh(model)), edges)])


def _labels(layout: Record, days: Days, has_catchment: bool) -> pd.DataFrame:
    places = [(CATCHMENT, CATCHMENT)] * has_catchment
    places += zip(layout.sites.tolist(), layout.rain["name"].values.tolist(), strict=True)
    leads = [(str(row + 1), days.iso(row)) for row in range(len(days))] + [(TOTAL, days.iso(-1))]
    rows = [(*place, *lead) for place in places for lead in leads]
    return pd.DataFrame(rows, columns=["site", "name", "lead", "date"])
