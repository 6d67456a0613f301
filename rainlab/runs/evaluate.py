"""Carrying out a plan: fit and predict in each fold, check for leaks, and score."""

import dataclasses
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.checks import MAX_ENSEMBLE_VALUES
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import by_day
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.evaluation.scoring import Grouping, Scores, daily_terms, finish
from rainlab.evaluation.splits import Fold
from rainlab.evaluation.tally import Tallies, tally
from rainlab.evaluation.whole_series import verdict_table
from rainlab.interfaces.context import FitContext, StageStore
from rainlab.interfaces.evidence import Evidence
from rainlab.interfaces.forecaster import Forecaster
from rainlab.model import Model, fit_model
from rainlab.numerics import progress, spawn
from rainlab.numerics.parallel import serial_blas
from rainlab.runs.plan import Plan
from rainlab.runs.weather_run import WeatherOutcome, WeatherRun

# A small reference ensemble would put its own sampling noise into every skill score.
_LEAST_BASELINE_MEMBERS = 100
# The most values of a baseline's ensemble that are kept for the report.
_MOST_KEPT_VALUES = 50_000_000
log = logging.getLogger(__name__)

#: In a run of one fold, it is told of the fit. The evidence has no ensemble and no scores yet.
WhenFitted = Callable[[Forecaster, Evidence], None]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    plan: Plan
    #: The last fold's.
    model: Model
    evidence: Evidence
    scores: Scores
    baseline_scores: dict[str, Scores]
    #: The terms of the scores day by day. The reference's start with `reference_`.
    daily: xr.Dataset
    #: The realism table. Empty where no metric gives one.
    verdicts: pd.DataFrame
    weather: WeatherOutcome | None
    grouping: Grouping
    times: dict[str, float]


def evaluate(
    plan: Plan,
    times: dict[str, float] | None = None,
    store: StageStore | None = None,
    checkpoints: Path | None = None,
    when_fitted: WhenFitted | None = None,
) -> Outcome:
    """`times` collects the seconds of each stage."""
    return _Evaluation(plan, {} if times is None else times, store, checkpoints).run(when_fitted)


def fit_last_fold(plan: Plan) -> Model:
    """The model that a run of `plan` saves, with nothing predicted or scored."""
    evaluation = _Evaluation(plan, {}, None, None)
    return evaluation.fit_with_weather(len(plan.folds) - 1)


class _Evaluation:
    def __init__(
        self,
        plan: Plan,
        times: dict[str, float],
        store: StageStore | None,
        checkpoints: Path | None,
    ) -> None:
        self.plan, self.record, self.task = plan, plan.record, plan.settings.task
        self.options = plan.settings.run
        self.to_score = self.task.to_score(plan.record)
        self.observed = self.to_score.select_days(plan.scored)
        self.weather = WeatherRun(plan)
        self.kept: dict[str, xr.DataArray] = {}
        self.context = FitContext(
            task=self.task.name,
            horizon=self.task.options.get("horizon", FitContext.horizon),
            past_rain=self.task.options.get("past_rain", True),
            seed=self.options.seed,
            store=store,
            checkpoints=checkpoints,
            times=times,
        )
        with self.context.timed("covariates"):
            self.predictors = [self._fit_predictors(fold) for fold in plan.folds]

    def run(self, when_fitted: WhenFitted | None) -> Outcome:
        models = self._fit_folds()
        model, zones = models[-1], _zones(models[-1])
        if when_fitted and len(models) == 1:
            when_fitted(model.forecaster, self._evidence(model, 0, xr.DataArray()))
        # Before the model's ensemble is made, so that two large ones are never held at once.
        with self.context.timed("baselines"):
            of_rain = all(any(a.rain for a in own.archives.values()) for own in self.predictors)
            others = {
                name: self._baseline(baseline, zones)
                for name, baseline in self.plan.baselines.items()
                if of_rain or not baseline.needs.archive or name == self.options.reference
            }
        evidence, diagnostics = self._predict_folds(models)
        with self.context.timed("score"):
            grouping = self._grouping(model, evidence)
            tallies = self._tally(evidence.ensemble, zones)
        baselines = {name: tallies if own is None else own for name, own in others.items()}
        with self.context.timed("score"), serial_blas():
            metrics, reference = self.plan.metrics, baselines[self.options.reference]
            against = baselines | {"reference": reference}
            scores = finish(metrics, tallies, against, grouping)
            for metric in metrics:
                scores.add(metric.summarise(evidence))
            scores.add(diagnostics)
            verdicts = verdict_table(metrics, evidence)
            overall = Grouping(grouping.sites, grouping.leads)
            baseline_scores = {
                name: finish(
                    metrics, theirs, against, dataclasses.replace(overall, zones=grouping.zones)
                )
                for name, theirs in baselines.items()
            }
        if weather := self.weather.outcome(self.context):
            scores.add(weather.realism.scores)
        daily, theirs = daily_terms(tallies, self.observed), daily_terms(reference, self.observed)
        return Outcome(
            plan=self.plan,
            model=model,
            evidence=dataclasses.replace(evidence, scores=scores.table, baselines=self.kept),
            scores=scores,
            baseline_scores=baseline_scores,
            daily=daily.assign({f"reference_{name}": term for name, term in theirs.items()}),
            verdicts=verdicts,
            weather=weather,
            grouping=grouping,
            times=self.context.times,
        )

    def _training(self, fold: Fold) -> Record:
        return self.task.visible(self.record, fold.test).select_days(fold.train)

    def _fit_predictors(self, fold: Fold) -> Predictors:
        predictors = Predictors.fit(
            self.plan.covariates, self._training(fold), self.task.name == "forecast"
        )
        predictors.check_cover(self.record.days)
        predictors.report_absent_runs(self.observed, self.task.leads)
        return predictors

    def _seed(self, fold: int) -> int:
        """With one fold it is the user's seed, so that Python and the command agree."""
        if len(self.plan.folds) == 1:
            return self.options.seed
        return int(spawn(self.options.seed, "fold", fold).integers(2**31))

    def fit(self, forecaster: Forecaster, fold: int) -> Model:
        train = self._training(self.plan.folds[fold])
        return fit_model(forecaster, train, self.predictors[fold], self._context(fold))

    def fit_with_weather(self, fold: int) -> Model:
        weather = self.weather.fit(fold, self._context(fold))
        with self.context.timed("fit"):
            model = self.fit(self.plan.settings.forecaster, fold)
        return dataclasses.replace(model, weather=weather)

    def _context(self, fold: int) -> FitContext:
        return dataclasses.replace(self.context, seed=self._seed(fold))

    def _predict(self, model: Model, fold: int, members: int) -> xr.DataArray:
        test = self.plan.folds[fold].test
        return self.task.predict(model, self.record, test, members, self._seed(fold))

    def _fit_folds(self) -> list[Model]:
        folds, models = self.plan.folds, []
        for number in progress(range(len(folds)), "Folds" if len(folds) > 1 else None):
            models.append(self.fit_with_weather(number))
            if number == 0:
                with self.context.timed("leak_check"):
                    self.task.check_leaks(models[0], self.record, folds[0].test)
        return models

    def _predict_folds(self, models: list[Model]) -> tuple[Evidence, dict[str, float]]:
        folds = self.plan.folds
        ensembles, test_covariates, diagnostics = [], [], []
        for number, model in enumerate(models):
            with self.context.timed("predict"):
                ensembles.append(self._predict(model, number, self.options.members))
            self.weather.draw(model.weather, ensembles[-1], self._context(number))
            with self.context.timed("diagnose"), serial_blas():
                evidence = self._evidence(model, number, ensembles[-1])
                test_covariates.append(evidence.test_covariates)
                diagnostics.append(model.forecaster.diagnose(evidence))
        evidence = dataclasses.replace(
            evidence,
            test=self.observed,
            ensemble=_along_time(ensembles),
            test_covariates=_along_time(test_covariates),
        )
        days = [fold.test.sum() for fold in folds]
        averaged = {
            str(name): float(
                np.ma.average(np.ma.masked_invalid(values.to_numpy(float)), weights=days)
            )
            for name, values in pd.DataFrame(diagnostics).dropna(axis=1, how="all").items()
        }
        return evidence, averaged

    def _evidence(self, model: Model, number: int, ensemble: xr.DataArray) -> Evidence:
        fold = self.plan.folds[number]
        covariates = model.predictors.on(self.record.days)
        return Evidence(
            task=self.task.name,
            train=self._training(fold),
            test=self.to_score.select_days(fold.test),
            train_covariates=covariates[fold.train],
            test_covariates=covariates[fold.test],
            ensemble=ensemble,
            record=self.record,
            covariates=covariates,
            sources=by_day(self.plan.covariates),
            in_sample=self.plan.settings.in_sample,
            seed=self.options.seed,
        )

    def _grouping(self, model: Model, evidence: Evidence) -> Grouping:
        regimes = model.forecaster.day_regimes(self.record, evidence.covariates)
        folds = np.argmax([fold.test for fold in self.plan.folds], axis=0)[self.plan.scored]
        ensemble = evidence.ensemble
        return Grouping(
            sites=self.record.sites,
            leads=ensemble["lead"].values if "lead" in ensemble.dims else None,
            zones=_zones(model),
            regimes=None if regimes is None else regimes.values[self.plan.scored],
            folds=folds if folds.any() else None,
        )

    def _tally(self, ensemble: xr.DataArray, zones: np.ndarray | None) -> Tallies:
        return tally(self.plan.metrics, ensemble, self.observed, zones, self.options.seed)

    def _baseline(self, baseline: Forecaster, zones: np.ndarray | None) -> Tallies | None:
        """None if the run's own ensemble serves."""
        forecaster = self.plan.settings.forecaster
        affordable = MAX_ENSEMBLE_VALUES // (8 * self.task.leads * self.observed.rain.size)
        members = max(self.options.members, min(_LEAST_BASELINE_MEMBERS, affordable))
        same = type(baseline) is type(forecaster) and baseline.options == forecaster.options
        if same and members == self.options.members:
            return None
        folds = range(len(self.plan.folds))
        ensembles = [self._predict(self.fit(baseline, fold), fold, members) for fold in folds]
        ensemble = _along_time(ensembles)
        if ensemble.size <= _MOST_KEPT_VALUES and not same:
            self.kept[baseline.name] = ensemble
        return self._tally(ensemble, zones)


def _zones(model: Model) -> np.ndarray | None:
    zones = model.forecaster.site_zones()
    return zones.values if zones is not None and zones.max() > 0 else None


def _along_time(parts: list[xr.DataArray]) -> xr.DataArray:
    """Folds may keep different numbers of components of a field: the common features remain."""
    if len(parts) == 1:
        return parts[0]
    joined = xr.concat(parts, "time", coords="minimal", compat="override", join="inner")
    days = Days.of(joined).number
    return joined if (np.diff(days) > 0).all() else joined.isel(time=np.argsort(days))
