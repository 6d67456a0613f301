"""From a resolved config to a run that is known to be possible."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from rainlab.checks import drop_unobserved_sites, require_needs, require_size, unmet_need
from rainlab.covariates.source import Covariate, any_archive, any_drives, open_covariates
from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown
from rainlab.evaluation.metric_choice import applicable, create_metrics
from rainlab.evaluation.splits import SPLITS, Fold, Split
from rainlab.evaluation.tasks import TASKS, Task
from rainlab.interfaces.forecaster import Forecaster
from rainlab.interfaces.metric import Metric
from rainlab.options import Options, option
from rainlab.reading.records import read_record
from rainlab.registry import create, registry
from rainlab.weather.sources import read_weather
from rainlab.weather.spec import WeatherSpec

_FEW_SEASONS = 2.9
log = logging.getLogger(__name__)


class RunOptions(Options):
    """The types of the top-level keys. Their defaults are in `conf/config.yaml`."""

    members: int = option(1, "Ensemble members", minimum=1)
    seed: int = option(0, "The source of all randomness", minimum=0)
    reference: str = option("", "The forecaster that skill is measured against")
    baselines: list[str] = option([], "Forecasters to score beside the run's own")
    objective: str | None = option(None, "The score returned to a sweeper")

    @classmethod
    def key(cls, option_name: str) -> str:
        return option_name


class OutputOptions(Options):
    kind: ClassVar[str] = "output"
    root: str = option("", "The folder for runs, the cache and the MLflow store")
    report: bool = option(True, "Write report.html")
    max_ensemble_mb: float = option(0.0, "The largest ensemble to write", minimum=0)
    overwrite: bool = option(False, "Replace a result that is already in the run folder")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A config whose names and options have been checked. No file has been read yet."""

    run: RunOptions
    output: OutputOptions
    data: DataOptions
    covariates: Mapping[str, Any]
    weather: WeatherSpec
    task: Task
    split: Split
    forecaster: Forecaster
    baselines: dict[str, Forecaster]
    metrics: list[Metric]

    @property
    def in_sample(self) -> bool:
        return self.split.in_sample and not self.task.hides_values

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> "Settings":
        run = RunOptions(**{key: config[key] for key in RunOptions.option_fields()})
        baselines = dict.fromkeys([run.reference, *run.baselines])
        return cls(
            run=run,
            output=OutputOptions.from_options(config["output"]),
            data=DataOptions.from_options(config["data"]),
            covariates=config["covariates"] or {},
            weather=WeatherSpec.of(config.get("weather")),
            task=_chosen("task", TASKS, config["task"]),
            split=_chosen("split", SPLITS, config["split"]),
            forecaster=forecaster_of(config),
            baselines={name: create("forecaster", name) for name in baselines},
            metrics=create_metrics(config["metrics"], config["task"]["name"]),
        )


def forecaster_of(config: Mapping[str, Any]) -> Forecaster:
    """With its parts, which have sections of their own."""
    parts = registry().find("forecaster", config["forecaster"]["name"]).component.part_kinds()
    sections = {name: config[kind] for name, kind in parts.items()}
    return create("forecaster", {**config["forecaster"], **sections})


@dataclass(frozen=True, kw_only=True)
class Plan:
    settings: Settings
    record: Record
    covariates: dict[str, Covariate]
    #: The other variables, on the days and sites of `record`.
    weather: xr.Dataset | None
    #: Each fold's `test` holds only the days that the task can score.
    folds: list[Fold]
    metrics: list[Metric]
    baselines: dict[str, Forecaster]

    @property
    def scored(self) -> np.ndarray:
        return np.any([fold.test for fold in self.folds], axis=0)


def make_plan(settings: Settings, record: Record | None = None) -> Plan:
    """Read the data, unless it is given, and refuse now whatever would fail later."""
    task = settings.task
    record = read_record(settings.data) if record is None else record
    covariates = open_covariates(settings.covariates)
    driven, archive = any_drives(covariates), any_archive(covariates)
    require_needs(settings.forecaster, record, task.name, driven, archive)
    require_needs(settings.baselines[settings.run.reference], record, task.name, driven, archive)
    folds = settings.split.folds_of(record)
    record = drop_unobserved_sites(record, [fold.train for fold in folds])
    observed = ~np.isnan(task.to_score(record).values).all(axis=1)
    folds = [Fold(fold.train, task.scored_days(record, fold.test)) for fold in folds]
    folds = [fold for fold in folds if (fold.test & observed).any()]
    if not folds:
        raise RainlabError(
            f"No day of the test period can be scored under task={task.name}: it has no "
            "observation, or its sequences are no longer than task.horizon + task.warmup."
        )
    _warn_of_short_training(record, folds)
    days = sum(int(fold.test.sum()) for fold in folds)
    require_size(settings.run.members, task.leads, days, len(record.sites))
    return Plan(
        settings=settings,
        record=record,
        covariates=covariates,
        weather=read_weather(settings.weather, record, settings.data) if settings.weather else None,
        folds=folds,
        metrics=applicable(settings.metrics, record, task.name, driven),
        baselines={
            name: baseline
            for name, baseline in settings.baselines.items()
            if unmet_need(baseline, record, task.name, driven, archive) is None
        },
    )


def _warn_of_short_training(record: Record, folds: list[Fold]) -> None:
    days = min(int(fold.train.sum()) for fold in folds)
    if days < _FEW_SEASONS * len(np.unique(record.days.calendar_day)):
        log.warning(
            "Only %d days train the model, under three seasons. They say little of the climate, "
            "so trust neither generated rain nor skill against climatology far.",
            days,
        )


def _chosen(kind: str, choices: Mapping[str, Any], config: Mapping[str, Any]) -> Any:
    options = dict(config)
    if (name := options.pop("name")) not in choices:
        raise unknown(kind, name, choices)
    return choices[name].from_options(options)
