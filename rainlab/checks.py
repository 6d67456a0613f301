"""Refusing impossible runs before they start, and malformed ensembles before they are scored."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import PluginError, RainlabError, Unsuited
from rainlab.interfaces.component import Component
from rainlab.interfaces.dependence import DependenceModel
from rainlab.interfaces.forecaster import Forecaster

MAX_ENSEMBLE_VALUES = 2_000_000_000
log = logging.getLogger(__name__)


def unmet_need(
    component: Component, record: Record, task: str, covariates: bool, archive: bool = False
) -> str | None:
    """Why `component` cannot serve this run, if it cannot."""
    needs = component.needs
    tasks = component.tasks() if isinstance(component, Forecaster) else needs.tasks
    if reason := needs.missing_packages():
        return reason
    if task not in tasks or task not in needs.tasks:
        served = [name for name in tasks if name in needs.tasks]
        return f"cannot serve task={task}. It serves: {', '.join(served)}."
    if task == "fill" and isinstance(component, DependenceModel) and not component.samples_given():
        return "cannot fill gaps: it has no sample_given, to draw some sites given the others."
    if needs.grid and record.grid is None:
        return f"needs gridded rain, and {record.source} holds gauges."
    if needs.covariates and not covariates:
        return "needs a covariate that drives it. Add one with +covariates.NAME.path=FILE."
    if needs.archive and not archive:
        return "needs a weather model's runs, with issue times: +covariates.NAME.path=FILE."
    if needs.amounts and record.occurrence_only:
        return f"needs rain amounts, and {record.source} has wet and dry days only."
    if len(record.sites) < needs.sites:
        return f"needs at least {needs.sites} sites."
    if needs.coordinates and (record.rain["lat"] + record.rain["lon"]).count() < 2:
        return "needs the coordinates of the sites. Give them with data.sites=FILE."
    return None


def require_needs(
    forecaster: Forecaster, record: Record, task: str, covariates: bool, archive: bool = False
) -> None:
    for component in [forecaster, *forecaster.parts_used(record)]:
        if reason := unmet_need(component, record, task, covariates, archive):
            raise Unsuited(f"The {component.label()} {reason}")
    for key, reason in options_set_in_vain(forecaster).items():
        log.warning("%s has no effect here: %s.", key, reason)


def options_set_in_vain(forecaster: Forecaster) -> dict[str, str]:
    """The idle options of it and its parts that are not at their defaults, with the reasons."""
    components = list(forecaster.with_parts())
    changed = {
        component.key(name)
        for component in components
        for name, value in component.plain_options.items()
        if value != component.defaults()[name]
    }
    idle = {key: why for component in components for key, why in component.idle_options().items()}
    return {key: why for key, why in idle.items() if key in changed}


def require_size(members: int, leads: int, days: int, sites: int) -> None:
    if (values := members * leads * days * sites) > MAX_ENSEMBLE_VALUES:
        raise RainlabError(
            f"{members} members x {leads} lead(s) x {days} days x {sites} sites is {values:,} "
            f"values, and the limit is {MAX_ENSEMBLE_VALUES:,} (8 GB). Lower members, or crop with "
            "data.bbox, data.years or data.months. `rainlab generate` streams any length to a file."
        )


def drop_unobserved_sites(record: Record, training: Iterable[np.ndarray | slice]) -> Record:
    """The record without the sites that have no value in one of the training periods."""
    valid = ~np.isnan(record.values)
    keep = np.all([valid[rows].any(axis=0) for rows in training], axis=0)
    if keep.all():
        return record
    if not keep.any():
        raise RainlabError(f"No site of {record.source} has a value in the training period.")
    dropped = record.sites[~keep].tolist()
    log.warning(
        "Left out %d site(s) with no value in the training period: %s%s",
        len(dropped),
        ", ".join(dropped[:10]),
        ", ..." if len(dropped) > 10 else ".",
    )
    return record.select_sites(keep)


def checked_rain(result: Any, sizes: dict[str, int], forecaster: Forecaster) -> np.ndarray:
    """The values of a forecaster's result in the order of `sizes`, or an error that names it."""
    culprit = f"The {forecaster.label()} returned"
    if not isinstance(result, xr.DataArray):
        raise PluginError(f"{culprit} a {type(result).__name__}, not an xarray.DataArray.")
    if set(result.dims) != set(sizes):
        raise PluginError(f"{culprit} the dimensions {result.dims}, not {tuple(sizes)}.")
    if forecaster.own_members:
        sizes = sizes | {"member": result.sizes["member"]}
    if dict(result.sizes) not in (sizes, sizes | {"member": 1}):
        raise PluginError(f"{culprit} the sizes {dict(result.sizes)}, not {sizes}.")
    values = np.asarray(result.transpose(*sizes).values, dtype=np.float32)
    lowest, highest = values.min(), values.max()
    if not np.isfinite(lowest + highest):
        raise PluginError(f"{culprit} NaN or infinite rain.")
    if lowest < 0:
        raise PluginError(f"{culprit} negative rain, down to {lowest:g} mm.")
    return values
