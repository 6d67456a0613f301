"""The contract of a regime model."""

from functools import cached_property
from typing import Any

import numpy as np

from rainlab.numerics import spawn
from rainlab.testing.samples import MISSING_DAY, index_predictors
from rainlab.testing.suite import FitSuite, require, shaped


class RegimeChecks(FitSuite):
    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        return self.record, index_predictors(self.record).on(self.record.days)

    def outputs(self, fitted: Any) -> list[Any]:
        record, covariates = self.inputs
        return [
            fitted.initial(covariates),
            fitted.transitions(covariates),
            fitted.log_emissions(record),
            fitted.sample(covariates, 2, spawn(0, "check")),
        ]

    def check_shapes(self) -> None:
        initial, transitions, emissions, paths = self.expected
        states = shaped(initial, "initial", time=self.days, state=None).shape[1]
        shaped(transitions, "transitions", time=self.days, previous=states, state=states)
        shaped(emissions, "log_emissions", time=self.days, state=states)
        drawn = shaped(paths, "sample", member=2, time=self.days)
        require((drawn >= 0) & (drawn < states), "sample gives states that do not exist.")

    def check_probabilities(self) -> None:
        for name, result in zip(("initial", "transitions"), self.expected, strict=False):
            sums_to_one = np.allclose(result.values.sum(axis=-1), 1, atol=1e-5)
            require(sums_to_one and result.min() >= 0, f"{name} does not give probabilities.")

    def check_gaps(self) -> None:
        emissions = self.expected[2].values
        require(np.isfinite(emissions.max(axis=1)), "log_emissions is not finite on some days.")
        require(
            np.ptp(emissions[MISSING_DAY]) < 1e-6,
            "A day with no observation favours a state. NaN is missing, not dry.",
        )

    def check_no_leak(self) -> None:
        record, covariates = self.inputs
        early = slice(0, 25)
        for name, whole, part in (
            ("transitions", self.expected[1], self.fitted.transitions(covariates[early])),
            (
                "log_emissions",
                self.expected[2],
                self.fitted.log_emissions(record.select_days(early)),
            ),
        ):
            unchanged = np.allclose(whole[early], part, rtol=1e-4, atol=1e-4)
            require(unchanged, f"A row of {name} depends on later days.")

    def check_order(self) -> None:
        weights = self.fitted.smooth(*self.inputs).values
        rain, seen = np.nan_to_num(self.record.values), ~np.isnan(self.record.values)
        used = weights[:, weights.sum(axis=0) > 5].T
        means = used @ rain.sum(axis=1) / (used @ seen.sum(axis=1))
        require(means[0] <= means[-1], "States must be numbered from dry to wet.")

    def check_no_covariates(self) -> None:
        if not self.component.needs.covariates:
            inputs = self.record, self.inputs[1][:, :0]
            likelihood = self.fit(*inputs).log_likelihood(*inputs)
            require(np.isfinite(likelihood), "With no covariate the likelihood is not finite.")
