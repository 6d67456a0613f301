"""The contract of a metric."""

import numbers

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.evaluation.scoring import Grouping, finish
from rainlab.evaluation.tally import tally
from rainlab.interfaces.evidence import Evidence
from rainlab.interfaces.metric import Cases, Metric
from rainlab.numerics import spawn
from rainlab.testing.samples import index_predictors
from rainlab.testing.suite import Suite, require

_MEMBERS = 12


class MetricChecks(Suite):
    def prepare(self) -> None:
        later = self.record.seasons > np.median(self.record.seasons)
        self.train, self.test = self.record.select_days(~later), self.record.select_days(later)
        rng, observed = spawn(0, "check"), np.nan_to_num(self.test.values)
        shape = _MEMBERS, *observed.shape
        #: Close to the observations, and other days' rain made far too wet.
        self.good = (observed * rng.lognormal(0, 0.2, shape)).astype(np.float32)
        self.poor = 2 + 3 * observed[rng.integers(len(observed), size=shape[:2])]

    def check_shapes(self) -> None:
        scores = self._scores(self.good) | self._summary(self.good)
        require(scores or type(self.component).report is not Metric.report, "It gives no score.")
        for name, value in scores.items():
            require(isinstance(value, numbers.Real), f"The score '{name}' is not a number.")

    def check_seed(self) -> None:
        first, again = (self._scores(self.good) | self._summary(self.good) for _ in range(2))
        require(
            repr(first) == repr(again),
            "The same seed gave other scores. Draw only from `cases.rng` or `evidence.rng`.",
        )

    def check_gaps(self) -> None:
        altered = np.where(np.isnan(self.test.values), np.float32(77), self.good)
        before, after = self._scores(self.good), self._scores(altered)
        for name, value in before.items():
            require(
                np.isclose(value, after.get(name, np.nan)),
                f"'{name}' depends on the ensemble where the observation is missing.",
            )

    def check_dry_sites(self) -> None:
        dry = self.test.with_values(self.test.values * 0)
        self._scores(self.good * 0, dry)
        self._summary(self.good * 0, dry)

    def check_one_member(self) -> None:
        self._scores(self.good[:1])
        self._summary(self.good[:1])

    def check_direction(self) -> None:
        perfect = np.broadcast_to(np.nan_to_num(self.test.values), self.good.shape)
        good, poor = self._scores(perfect), self._scores(self.poor)
        for name, way in self.component.better.items():
            if name in good and name in poor:
                gain = (good[name] - poor[name]) * (1 if way == "higher" else -1)
                require(
                    gain > -1e-6, f"A {way} '{name}' is said to be better, and a poor model wins."
                )

    def check_chunks(self) -> None:
        """rainlab scores in chunks of days, so a term must depend on its own day alone."""
        whole, part = self._cases(slice(None)), self._cases(slice(20))
        fresh = whole.rng.bit_generator.state
        terms = self.component.terms(whole)
        if whole.rng.bit_generator.state == fresh:
            for name, term in self.component.terms(part).items():
                alike = np.allclose(term, terms[name][:20], 1e-4, 1e-5, equal_nan=True)
                require(alike, f"The term '{name}' of one day depends on other days.")

    def check_inputs_unchanged(self) -> None:
        cases = self._cases(slice(None))
        arrays = cases.ensemble.values, cases.observed.values, cases.ordered.values
        before = [array.tobytes() for array in arrays]
        self.component.terms(cases)
        unchanged = before == [array.tobytes() for array in arrays]
        require(unchanged, "It writes into the cases, which other metrics share: copy them.")

    def _cases(self, days: slice) -> Cases:
        rain = np.moveaxis(self.good[:, days], 0, -1).copy()
        record = self.test.select_days(days)
        ensemble = xr.DataArray(rain, dims=("time", "site", "member"))
        return Cases(ensemble, record.with_values(record.values.copy()), spawn(0, "check"))

    def _labelled(self, rain: np.ndarray) -> xr.DataArray:
        coords = {"time": self.test.time} | self.test.site_coords
        ensemble = xr.DataArray(rain, coords, ("member", "time", "site"))
        return ensemble.expand_dims({"lead": [1]}, 1) if self._task == "forecast" else ensemble

    @property
    def _task(self) -> str:
        return self.component.needs.tasks[0]

    def _scores(self, rain: np.ndarray, observed: Record | None = None) -> dict[str, float]:
        metrics, observed = [self.component], observed or self.test
        own, theirs = (
            tally(metrics, self._labelled(r), observed, None, 0) for r in (rain, self.poor)
        )
        return finish(metrics, own, {"reference": theirs}, Grouping(observed.sites)).metrics

    def _summary(self, rain: np.ndarray, observed: Record | None = None) -> dict[str, float]:
        predictors = index_predictors(self.train)
        evidence = Evidence(
            task=self._task,
            train=self.train,
            test=observed or self.test,
            record=self.record,
            train_covariates=predictors.on(self.train.days),
            test_covariates=predictors.on(self.test.days),
            covariates=predictors.on(self.record.days),
            ensemble=self._labelled(rain),
        )
        return self.component.summarise(evidence)
