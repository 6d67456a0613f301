"""Read, fit, score and load, with no Hydra and no MLflow."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.checks import drop_unobserved_sites, require_needs
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import any_archive, any_drives, open_covariates
from rainlab.data.days import Days
from rainlab.data.options import DataOptions
from rainlab.data.record import Record, require_record, require_same_cells
from rainlab.errors import RainlabError, unknown
from rainlab.evaluation.metric_choice import applicable, create_metrics
from rainlab.evaluation.scoring import Grouping, finish
from rainlab.evaluation.tally import tally
from rainlab.evaluation.whole_series import evidence_of, verdict_table
from rainlab.interfaces.context import FitContext
from rainlab.interfaces.forecaster import TASKS, Forecaster
from rainlab.model import Model, fit_model, load_model
from rainlab.numerics.parallel import serial_blas
from rainlab.reading.records import read_record
from rainlab.registry import create, task_defaults
from rainlab.weather.sources import fit_weather
from rainlab.weather.spec import WeatherSpec


def read(path: str | os.PathLike[str] | None = None, **options: Any) -> Record:
    """Read daily rain. The options are the `data.*` keys; no path gives the synthetic record."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise RainlabError("read takes a path. For rain in memory, use rainlab.Record.from_array.")
    return read_record(DataOptions.from_options({"path": path} | options))


def fit(
    record: Record,
    forecaster: str | Mapping[str, Any] | Forecaster | None = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    weather: Any = None,
    task: str = "simulate",
    horizon: int = FitContext.horizon,
    past_rain: bool = True,
    seed: int = 0,
    **options: Any,
) -> Model:
    """Fit a forecaster to all of `record`.

    `options` are the forecaster's, its parts included: `dependence="gaussian"`, or
    `regime={"name": "hmm", "states": 4}`. A covariate is a path, a DataArray, a pandas Series or
    DataFrame, or a mapping of the `covariates.NAME` keys. `weather` is a file or a Dataset of
    other variables, or a mapping of the `weather.*` keys.
    """
    require_record(record)
    if task not in TASKS:
        raise unknown("task", task, TASKS)
    if forecaster is None or (isinstance(forecaster, Mapping) and "name" not in forecaster):
        forecaster = {"name": task_defaults().get(task, {}).get("forecaster"), **(forecaster or {})}
    unfitted = create("forecaster", forecaster, **options)
    sources = open_covariates(covariates)
    require_needs(unfitted, record, task, any_drives(sources), any_archive(sources))
    record = drop_unobserved_sites(record, [slice(None)])
    predictors = Predictors.fit(sources, record, task == "forecast")
    predictors.check_cover(record.days)
    context = FitContext(task=task, horizon=horizon, past_rain=past_rain, seed=seed)
    layer = fit_weather(WeatherSpec.of(weather), record, context)
    return replace(fit_model(unfitted, record, predictors, context), weather=layer)


def score(
    ensemble: xr.DataArray,
    observed: Record,
    *,
    reference: xr.DataArray | None = None,
    metrics: str | Iterable[str] | Mapping[str, Any] = "standard",
    seed: int = 0,
) -> dict[str, float]:
    """Score an ensemble on the days that `observed` has too.

    Skill scores such as `crpss` need a `reference` ensemble for the same days. Scores of whole
    series, such as `realism_score`, need a simulation and not a forecast.
    """
    ensemble, observed, leads = _in_common(ensemble, observed)
    task = "simulate" if leads is None else "forecast"
    chosen = applicable(create_metrics(metrics), observed, task, False)
    tallies = tally(chosen, ensemble, observed, None, seed)
    baselines = {}
    if reference is not None:
        aligned = _aligned(_by_site_and_day(reference, observed), observed, leads)
        baselines["reference"] = tally(chosen, aligned, observed, None, seed)
    scores = finish(chosen, tallies, baselines, Grouping(observed.sites, leads))
    evidence = evidence_of(ensemble, observed, seed=seed)
    with serial_blas():
        for metric in chosen:
            scores.add(metric.summarise(evidence))
    return scores.metrics


def realism(
    ensemble: xr.DataArray, observed: Record, *, train: Record | None = None
) -> pd.DataFrame:
    """The realism table of simulated rain, on the days and sites that `observed` has too.

    `train` is the record that the model was fitted on, if that is not `observed`.
    """
    ensemble, observed, leads = _in_common(ensemble, observed)
    if leads is not None:
        raise RainlabError("The realism table judges a simulation, and this is a forecast.")
    if train is not None:
        require_record(train)
        train = train.select_sites(np.isin(train.sites, observed.sites))
    chosen = applicable(create_metrics("standard"), observed, "simulate", False)
    with serial_blas():
        return verdict_table(chosen, evidence_of(ensemble, observed, train))


def load(path: str | os.PathLike[str]) -> Model:
    """Open a saved model: a run folder, or a folder written by `Model.save`."""
    return load_model(Path(path))


def _in_common(
    ensemble: xr.DataArray, observed: Record
) -> tuple[xr.DataArray, Record, np.ndarray | None]:
    """Both on the days and sites that they share, and the ensemble's leads."""
    require_record(observed)
    ensemble = _by_site_and_day(ensemble, observed)
    leads = ensemble["lead"].values if "lead" in ensemble.dims else None
    days = np.isin(observed.days.number, Days.of(ensemble).number)
    sites = np.isin(observed.sites, ensemble["site"].values)
    if not days.any() or not sites.any():
        what = "site" if days.any() else "day"
        raise RainlabError(f"The ensemble and the observations have no {what} in common.")
    observed = observed.select_days(days).select_sites(sites)
    return _aligned(ensemble, observed, leads), observed, leads


def _by_site_and_day(ensemble: xr.DataArray, observed: Record) -> xr.DataArray:
    """From what a model returns, or from `pr` of `ensemble.nc`, where a grid has two dimensions."""
    if not isinstance(ensemble, xr.DataArray):
        raise RainlabError(f"An ensemble must be a DataArray, not a {type(ensemble).__name__}.")
    mask = observed.grid.mask if observed.grid else None
    if mask is not None and all(ensemble.sizes.get(dim) == n for dim, n in mask.sizes.items()):
        places = zip(mask.dims, np.nonzero(mask.values), strict=True)
        ensemble = ensemble.isel({dim: xr.DataArray(rows, dims="site") for dim, rows in places})
        ensemble = ensemble.assign_coords(site=observed.sites)
    ensemble = _by_day_forecast(ensemble)
    if set(ensemble.dims) - {"lead"} != {"member", "time", "site"}:
        raise RainlabError(f"An ensemble needs member, time and site, not {ensemble.dims}.")
    require_same_cells(observed, ensemble, "the ensemble's")
    return ensemble


def _by_day_forecast(ensemble: xr.DataArray) -> xr.DataArray:
    """Forecasts by origin rearranged by the day forecast, on the days that every lead reaches."""
    if "origin" not in ensemble.dims:
        return ensemble
    leads = [
        lead.swap_dims(origin="time").drop_vars("origin")
        for lead in ensemble.transpose("lead", ...)
    ]
    return xr.concat(leads, "lead", join="inner", coords="different", compat="equals")


def _aligned(ensemble: xr.DataArray, observed: Record, leads: np.ndarray | None) -> xr.DataArray:
    if leads is not None and "lead" not in ensemble.dims:
        ensemble = ensemble.expand_dims(lead=leads)
    ensemble = ensemble.assign_coords(time=Days.of(ensemble).time)
    try:
        ensemble = ensemble.sel(time=observed.time, site=observed.sites)
        ensemble = ensemble if leads is None else ensemble.sel(lead=leads)
    except KeyError:
        raise RainlabError("The reference lacks days, sites or leads of the ensemble.") from None
    if ensemble.isnull().any():
        raise RainlabError("An ensemble to be scored cannot hold NaN.")
    return ensemble.transpose("member", ..., "time", "site")
