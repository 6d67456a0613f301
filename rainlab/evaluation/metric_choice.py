"""Choosing the metrics of a run."""

from collections.abc import Iterable, Mapping
from typing import Any

from rainlab.checks import unmet_need
from rainlab.covariates.predictors import Predictors
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.interfaces.metric import Metric
from rainlab.registry import create, registry

#: The scores that runs are ranked by unless the user names one: of single days, and of series.
DAILY_OBJECTIVE, SERIES_OBJECTIVE = "crps_fair", "realism_score"


def default_objective(scores: Mapping[str, float], predictors: Predictors) -> str:
    """With no daily covariate, a simulated day has only its climatology for CRPS to judge."""
    daily = any(which_are_daily(predictors))
    return SERIES_OBJECTIVE if SERIES_OBJECTIVE in scores and not daily else DAILY_OBJECTIVE


def which_are_daily(predictors: Predictors) -> list[bool]:
    """For each covariate, whether it changes by the day and not by the month or season."""
    return [bool((series.first == series.last).all()) for series in predictors.series.values()]


def metric_sets() -> dict[str, list[type[Metric]]]:
    """The names that stand for several metrics."""
    everything = registry().of_kind(Metric)
    return {
        "standard": [m for m in everything if m.standard],
        "all": everything,
    }


def create_metrics(names: str | Iterable[str] | Mapping[str, Any], task: str = "") -> list[Metric]:
    """From names of metrics or of sets, or from a mapping of those to options."""
    if not isinstance(names, Mapping):
        names = {name: {} for name in ([names] if isinstance(names, str) else names)}
    chosen: dict[str, Metric] = {}
    for name, options in names.items():
        if name in metric_sets():
            chosen = {metric.name: metric() for metric in metric_sets()[name]} | chosen
        elif options is not None:
            chosen[name] = create("metrics", name, **options)
    # A config holds the standard set as its members' names.
    if all(metric.name in chosen for metric in metric_sets()["standard"]):
        for metric in metric_sets()["all"]:
            if task in metric.standard_for and metric.name not in names:
                chosen.setdefault(metric.name, metric())
    return list(chosen.values())


def applicable(metrics: list[Metric], record: Record, task: str, covariates: bool) -> list[Metric]:
    """The metrics that mean something for this record and task."""
    reasons = [unmet_need(metric, record, task, covariates) for metric in metrics]
    if all(reasons):
        why = "".join(f" '{m.name}' {reason}" for m, reason in zip(metrics, reasons, strict=True))
        raise RainlabError(f"None of the chosen metrics applies to this run.{why}")
    return [metric for metric, reason in zip(metrics, reasons, strict=True) if reason is None]
