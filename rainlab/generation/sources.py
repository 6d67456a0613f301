"""The model that a run folder holds, and the other sources that may drive it."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import yaml

from rainlab.api import fit, read
from rainlab.covariates.source import open_data
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown
from rainlab.generation.request import Request
from rainlab.interfaces.context import FitContext
from rainlab.model import Model, load_model
from rainlab.reading.records import read_record
from rainlab.runs.plan import Settings
from rainlab.runs.run_folder import MANIFEST, RECORD, read_json
from rainlab.storage.serialisation import fingerprint, read_state
from rainlab.weather.sources import fit_weather

T = TypeVar("T")
log = logging.getLogger(__name__)


def open_model(
    run: Model | str | os.PathLike[str],
    refit: bool = False,
    record: Record | None = None,
    with_weather: bool = False,
) -> Model:
    """With `refit`, the run's model is fitted again on every day of `record`, or of its own."""
    if isinstance(run, Model):
        if refit:
            raise RainlabError("refit needs a run folder. rainlab.fit fits to a whole record.")
        return run
    folder = Path(run)
    if not refit:
        return load_model(folder)
    if not (folder / "config.yaml").is_file():
        raise RainlabError(f"--refit needs a run folder, and {folder} has no config.yaml.")
    settings, record = settings_of_run(folder), record or record_of_run(folder)
    model = fit(record, settings.forecaster, covariates=settings.covariates, seed=settings.run.seed)
    if not with_weather:
        return model
    fitted, context = model.own_sites(record), FitContext(seed=settings.run.seed)
    return replace(model, weather=fit_weather(settings.weather, fitted, context, settings.data))


def record_of_run(folder: Path, path: str | None = None) -> Record:
    """Read again with the run's options, from the paths in its config or else from `path`."""
    if path and not (folder / "config.yaml").is_file():
        return read(path)
    if not path and (folder / RECORD).is_dir():
        return read_state(folder / RECORD)
    data = settings_of_run(folder).data
    if data.path and not Path(data.path).exists():
        data = replace(data, path=_found_above(folder, data.path))
    if data.sites and not Path(data.sites).exists():
        data = replace(data, sites=_found_above(folder, data.sites))
    if path:
        sites = data.sites if data.sites and Path(data.sites).exists() else None
        return read_record(replace(data, path=path, sites=sites))
    try:
        record = read_record(data)
    except RainlabError as error:
        raise RainlabError(
            f"The run's record is read again from the paths in {folder / 'config.yaml'}; "
            f"relative ones count from the current folder, or else one above the run. {error}"
        ) from None
    fitted = record.select_sites(np.isin(record.sites, load_model(folder).layout.sites))
    manifest = read_json(folder / MANIFEST)
    if fingerprint(fitted) != manifest.get("refitted", manifest["data"])["hash"]:
        log.warning(
            "%s is not the record that the run read. It is used as it is now: %d site(s), %s.",
            record.source,
            len(record.sites),
            record.days.span(),
        )
    return record


def _found_above(folder: Path, path: str) -> str:
    """A run is usually kept under the folder that it was started in, where its paths hold."""
    places = (parent / path for parent in folder.resolve().parents)
    return next((str(place) for place in places if place.is_file()), path)


def settings_of_run(folder: Path) -> Settings:
    path = folder / "config.yaml"
    try:
        return Settings.from_config(yaml.safe_load(path.read_text(encoding="utf-8")))
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise RainlabError(f"{path} is not the config of a run: {error!r}.") from None


def by_name(given: Mapping[str, T], names: list[str], flag: str, model: Model) -> dict[str, T]:
    """`given` with checked names. An empty name stands for the only one."""
    if given and not model.predictors.names:
        raise RainlabError(
            f"This model was fitted without covariates, so {flag} has nothing to set. Fit one "
            "that follows them, such as forecaster=analog_var +covariates.NAME.path=FILE."
        )
    if "" in given and len(names) > 1:
        raise RainlabError(f"Say which covariate: {flag} NAME=..., with one of {', '.join(names)}.")
    for name in given:
        if name and name not in names:
            raise unknown(f"covariate in {flag}:", name, names)
    return {name or names[0]: value for name, value in given.items()}


def with_drivers(model: Model, request: Request) -> tuple[Model, list[str]]:
    """The model reading the request's driver files, and a description of each."""
    paths = by_name(request.driver, list(model.predictors.series), "--driver", model)
    variables = by_name(request.variable, list(paths), "--variable", model)
    baselines = by_name(request.baseline, list(paths), "--baseline", model)
    described = []
    for name, path in paths.items():
        spec: dict[str, Any] = {"variable": variables.get(name), "baseline": baselines.get(name)}
        data = spec["path"] = open_data(name, path, spec["variable"])
        baseline = (
            spec["baseline"] if isinstance(spec["baseline"], str | os.PathLike) else "an array"
        )
        if period := re.fullmatch(r"(\d{1,5}):(\d{1,5})", str(baseline)):
            year = Days.of(data).year
            inside = (year >= int(period[1])) & (year <= int(period[2]))
            if not inside.any():
                raise RainlabError(f"--baseline {period[0]}: {path} runs {Days.of(data).span()}.")
            spec["baseline"] = data.isel(time=inside)
        path = path if isinstance(path, str | os.PathLike) else "an array"
        try:
            model = model.driven_by({name: spec})
        except RainlabError as error:
            raise RainlabError(f"--driver {name}={path}: {error}") from None
        against = f" against the baseline {baseline}" if name in baselines else ""
        described.append(f"{name} from {path}{against}")
    return model, described
