"""The files of a run folder."""

import json
import logging
import os
import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.errors import RainlabError
from rainlab.evaluation.metric_choice import DAILY_OBJECTIVE, default_objective, which_are_daily
from rainlab.files import atomic, write_csv, write_json
from rainlab.interfaces.metric import Metric
from rainlab.registry import registry
from rainlab.runs.evaluate import Outcome
from rainlab.runs.netcdf import write_ensemble
from rainlab.runs.plan import Plan
from rainlab.storage.serialisation import fingerprint
from rainlab.weather.realism import SCORE as WEATHER_SCORE

FOLDER_VERSION = 1
#: Written last, so that a folder which has it is complete.
MANIFEST = "run.json"
#: A record that was given in memory, which the config cannot point to.
RECORD = "given_record"
#: What a run writes as its result. A folder that the user chose may hold other files too.
RESULTS = (
    MANIFEST,
    "metrics.json",
    "scores.csv",
    "daily_scores.nc",
    "ensemble.nc",
    "report.html",
    "model",
    "figures",
    "tables",
)
PERFECT_PROGNOSIS = (
    "PERFECT PROGNOSIS: the model was given a covariate's later values, which have no issue times. "
    "These scores are not those of a forecast that could have been issued."
)
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "numba", "pyvinecopulib")
log = logging.getLogger(__name__)


def labels(plan: Plan) -> dict[str, str]:
    """Why these scores are not a fair test on real rain, if they are not. Shown everywhere."""
    found = {}
    if plan.settings.task.diagnostic:
        found["diagnostic"] = (
            "DIAGNOSTIC: the model saw the rain that it is scored on, to decode regimes. "
            "These scores are not predictive skill."
        )
    if plan.settings.task.name == "forecast" and any(c.foreseen for c in plan.covariates.values()):
        found["perfect_prognosis"] = PERFECT_PROGNOSIS
    if plan.settings.in_sample:
        found["in_sample"] = "IN-SAMPLE: the model is scored on the days that it was fitted on."
    if plan.record.synthetic:
        found["synthetic"] = "SYNTHETIC: this rain is made up. Give your own with data.path=FILE."
    return found


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise RainlabError(f"{path} is damaged: {error}.") from error


def write_results(outcome: Outcome, folder: Path) -> None:
    write_json(folder / "metrics.json", outcome.scores.metrics)
    write_csv(folder / "scores.csv", outcome.scores.table)
    with atomic(folder / "daily_scores.nc") as scratch:
        outcome.daily.to_netcdf(scratch, engine="netcdf4")
    outcome.model.save(folder / "model", overwrite=True)


def write_ensemble_file(outcome: Outcome, folder: Path) -> None:
    settings, ensemble = outcome.plan.settings, outcome.evidence.ensemble
    grid = outcome.plan.record.grid
    megabytes = ensemble.nbytes / 1e6 * (grid.mask.size / ensemble.sizes["site"] if grid else 1)
    if megabytes > (limit := settings.output.max_ensemble_mb):
        log.info(
            "ensemble.nc is left out: its %.0f MB exceed output.max_ensemble_mb=%g.",
            megabytes,
            settings.output.max_ensemble_mb,
        )
        return
    attrs = {
        "title": f"Rainfall ensemble of {settings.forecaster.name}",
        "source": f"rainlab {version('rainlab')}",
        "task": settings.task.name,
        "comment": " ".join(labels(outcome.plan).values()),
    }
    whole = outcome.weather and outcome.weather.ensemble
    if whole and whole["pr"].shape == ensemble.shape and len(whole) * megabytes <= limit:
        write_ensemble(folder / "ensemble.nc", whole, grid, attrs)
        return
    if whole:
        log.info("ensemble.nc has the rain alone. `rainlab generate` writes all the weather.")
    write_ensemble(folder / "ensemble.nc", ensemble, grid, attrs)


def describe(outcome: Outcome, warnings: list[str]) -> dict[str, Any]:
    """The content of `run.json`: all that tracking and comparison need besides the scores."""
    plan, record, test = outcome.plan, outcome.plan.record, outcome.evidence.test
    forecaster = plan.settings.forecaster
    components = [forecaster, *forecaster.parts_used(record), *plan.metrics]
    components += [plan.settings.weather.model] if plan.settings.weather else []
    entries = [registry().find(component.kind, component.name) for component in components]
    packages = [*_LIBRARIES, *(name for c in components for name in c.needs.packages)]
    manifest: dict[str, Any] = {
        "format_version": FOLDER_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "task": plan.settings.task.name,
        "labels": labels(plan),
        "leak_check": plan.settings.task.leak_check,
        "parameters": parameters(plan),
        "data": {
            "source": record.source,
            "hash": fingerprint(record),
            "scored_hash": fingerprint(test.days, test.sites, test.values),
            "sites": len(record.sites),
            "days": len(record.days),
            "period": record.days.span(),
            "scored_days": len(test.days),
            "scored_period": test.days.span(),
            "fitted_on": outcome.model.fitted_on.span(),
            "folds": len(plan.folds),
        },
        "baselines": {name: scores.metrics for name, scores in outcome.baseline_scores.items()},
        "default_objective": default_objective(outcome.scores.metrics, outcome.model.predictors),
        "slow_covariate": not all(which_are_daily(outcome.model.predictors)),
        "verdicts": json.loads(outcome.verdicts.to_json(orient="records")),
        "better": {name: way for metric in plan.metrics for name, way in metric.better.items()},
        "score_options": {
            name: changed
            for metric in plan.metrics
            if (changed := _changed_options(metric))
            for name in metric.better
        },
        "caveat": forecaster.caveat,
        "curves": outcome.model.forecaster.curves(),
        "seconds": outcome.times,
        "versions": {"python": platform.python_version()}
        | {entry.package: entry.version for entry in entries}
        | {name: _version(name) for name in packages},
        "warnings": warnings,
    }
    if outcome.weather and outcome.weather.realism.scores:
        manifest["weather"] = outcome.weather.realism.finding()
        manifest["better"][WEATHER_SCORE] = "lower"
    return manifest


def labels_of(manifest: Mapping[str, Any]) -> dict[str, str]:
    """A run that does not describe its leak check knew no issue times, nor their label."""
    ahead = any(k.endswith(".known_ahead") and v for k, v in manifest["parameters"].items())
    if ahead and manifest["task"] == "forecast" and "leak_check" not in manifest:
        return manifest["labels"] | {"perfect_prognosis": PERFECT_PROGNOSIS}
    return manifest["labels"]


def is_refitted(folder: Path) -> bool:
    """Whether it is the `best` of a study, whose model is not the one that was scored."""
    return (folder / MANIFEST).is_file() and "refitted" in read_json(folder / MANIFEST)


def objective_of(manifest: Mapping[str, Any]) -> str:
    """The score that judges the run unless the user names one."""
    return manifest.get("default_objective", DAILY_OBJECTIVE)


def parameters(plan: Plan) -> dict[str, Any]:
    """The config as flat keys, for only the components that the run used."""
    settings = plan.settings
    flat: dict[str, Any] = {}
    for component in [settings.forecaster, *settings.forecaster.parts_used(plan.record)]:
        flat[component.kind] = component.name
        flat |= {component.key(key): value for key, value in component.plain_options.items()}
    for metric in plan.metrics:
        flat |= {f"metrics.{metric.name}.{key}": value for key, value in metric.options.items()}
    for choice in (settings.task, settings.split):
        flat[choice.kind] = choice.name
        flat |= {choice.key(key): value for key, value in choice.options.items()}
    flat |= {
        f"data.{key}": value for key, value in settings.data.options.items() if value is not None
    }
    for name, spec in without_arrays(settings.covariates).items():
        given = spec if isinstance(spec, dict) else {"path": spec}
        flat |= {f"covariates.{name}.{key}": value for key, value in given.items() if spec}
    flat |= without_arrays(settings.weather.parameters())
    return flat | {key: settings.run.options[key] for key in ("members", "seed", "reference")}


def without_arrays(value: Any) -> Any:
    """A config as plain containers, though Python may have put arrays and paths in it."""
    if isinstance(value, Mapping):
        return {key: without_arrays(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_arrays(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | None) else "<given in memory>"


def _changed_options(metric: Metric) -> dict[str, Any]:
    defaults = metric.defaults()
    return {key: value for key, value in metric.options.items() if value != defaults[key]}


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"
