"""The contract of a dependence model."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab.numerics import spawn
from rainlab.testing.suite import FitSuite, require, same, shaped

_DRAWS = 2000


class DependenceChecks(FitSuite):
    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        """From ranks, so that each site's largest value has a cdf of exactly 1."""
        rain = self.record.rain
        upper = pd.DataFrame(rain.values).rank(method="max", pct=True).fillna(1).to_numpy()
        lower = np.where(rain.values > 0, upper, 0.0)
        zones = xr.DataArray(np.arange(self.sites) // 5, self.record.site_coords, "site")
        return rain.copy(data=lower), rain.copy(data=upper), zones

    def outputs(self, fitted: Any) -> list[Any]:
        return [fitted.sample(_DRAWS, spawn(0, "check"))]

    def check_shapes(self) -> None:
        for size in (1, 7):
            drawn = self.fitted.sample(size, spawn(0, "check"))
            shaped(drawn, "sample", time=size, site=self.sites)

    def check_uniform(self) -> None:
        self._require_uniform(self.fitted, "")

    def check_fresh_draws(self) -> None:
        other = self.fitted.sample(_DRAWS, spawn(1, "check"))
        require(not same(self.expected, [other]), "Another generator gives the same sample.")

    def check_scores(self) -> None:
        drawn = self.fitted.sample_scores(_DRAWS, spawn(1, "check"))
        uniforms = scipy.special.ndtr(shaped(drawn, "sample_scores", time=_DRAWS, site=self.sites))
        self._require_even(uniforms, "sample_scores is not standard normal.")
        apart = abs(np.corrcoef(uniforms.T) - np.corrcoef(self.expected[0].values.T)).max()
        require(apart < 0.15, "sample_scores ties the sites together unlike sample.")

    def check_few_days(self) -> None:
        lower, upper, zones = self.inputs
        for days in (0, 1, 4):
            fitted = self.fit(lower[:days], upper[:days], zones)
            self._require_uniform(fitted, f" after a fit to {days} days")

    def check_gaps(self) -> None:
        lower, upper, zones = self.inputs
        fitted = self.fit(lower[:50] * 0, upper[:50] * 0 + 1, zones)
        self._require_uniform(fitted, " after a fit to days that are all missing")

    def check_sample_given(self) -> None:
        """Days of its own sample, with one site hidden and the others known to a tenth."""
        if not self.component.samples_given():
            return
        known = self.expected[0].values
        lower = np.minimum(np.floor(known * 10), 9) / 10
        upper = lower + 0.1
        lower[:, 2], upper[:, 2] = 0, 1
        bounds = (xr.DataArray(bound, dims=("time", "site")) for bound in (lower, upper))
        drawn = self.fitted.sample_given(*bounds, spawn(1, "check"))
        drawn = shaped(drawn, "sample_given", time=_DRAWS, site=self.sites)
        require(abs(drawn - drawn.clip(lower, upper)) < 1e-6, "sample_given leaves its bounds.")
        apart = abs(np.corrcoef(drawn.T)[2] - np.corrcoef(known.T)[2]).max()
        require(apart < 0.15, "sample_given ties a hidden site to the others unlike sample.")
        self._require_even(drawn[:, [2]], "A hidden site of sample_given is not uniform.")

    def _require_uniform(self, fitted: Any, when: str) -> None:
        drawn = shaped(self.outputs(fitted)[0], "sample", time=_DRAWS, site=self.sites)
        require((drawn >= 0) & (drawn <= 1), f"sample is NaN or leaves [0, 1]{when}.")
        self._require_even(drawn, f"A site's sample is not uniform{when}.")

    def _require_even(self, drawn: np.ndarray, complaint: str) -> None:
        # A true uniform sample of this size strays this far once in a million times.
        distance = abs(np.sort(drawn, axis=0) - np.linspace(0, 1, _DRAWS)[:, None]).max()
        require(distance < 0.06, complaint)
