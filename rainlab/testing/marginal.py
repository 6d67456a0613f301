"""The contract of a marginal."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from rainlab.testing.samples import DRY, HALF_MISSING
from rainlab.testing.suite import FitSuite, require, shaped

_RAIN = np.array([0, 0.05, 0.1, 0.5, 2, 10, 40, 200, 5000])
_LEVELS = np.array([0, 1e-9, *np.linspace(0.02, 0.98, 25), 0.999, 1 - 1e-9, 1])
_METHODS = {"cdf": _RAIN, "cdf_left": _RAIN, "density": _RAIN, "quantile": _LEVELS}
_STATES = 3


class MarginalChecks(FitSuite):
    """State 0 has the drier days and state 1 the wetter. State 2 has none."""

    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        wetter = (self.record.values > 0).sum(axis=1) > self.sites / 3
        weights = np.eye(_STATES)[wetter.astype(int)]
        return self.record, xr.DataArray(weights, {"time": self.record.time}, ("time", "state"))

    def outputs(self, fitted: Any) -> list[Any]:
        return [self._call(method, values, fitted) for method, values in _METHODS.items()]

    def check_shapes(self) -> None:
        self.outputs(self.fitted)

    def check_cdf(self) -> None:
        cdf, left = self.expected[:2]
        require((cdf >= 0) & (cdf <= 1 + 1e-9), "cdf is NaN or leaves [0, 1].")
        require(np.diff(cdf, axis=1) >= -1e-9, "cdf falls as rain rises.")
        require(cdf[:, -1] > 0.999, "cdf does not approach 1.")
        require((left <= cdf + 1e-9) & (left[:, :1] == 0), "cdf_left is not P(X < rain).")

    def check_quantile(self) -> None:
        rain = self.expected[3]
        require(
            np.isfinite(rain) & (rain >= 0), "quantile must be finite and >= 0 on all of [0, 1]."
        )
        require(np.diff(rain, axis=1) >= -1e-6, "quantile falls as the probability rises.")
        # The margin allows for single precision, and for a quantile function that is tabulated.
        reached = self._call("cdf", rain * (1 + 1e-5)) >= _LEVELS[:, None] - 2e-3
        least = self._call("cdf_left", rain * (1 - 1e-5)) <= _LEVELS[:, None] + 2e-3
        require(reached & least, "quantile is not the inverse of cdf.")

    def check_density(self) -> None:
        cdf, _, density, _ = self.expected
        require(density >= 0, "density is negative or NaN.")
        require(np.isclose(density[:, 0], cdf[:, 0]), "density at 0 is not the dry probability.")
        rain = np.geomspace(1, 30, 2000)
        area = np.trapezoid(self._call("density", rain), rain, axis=1)
        rise = np.diff(self._call("cdf", rain[[0, -1]]), axis=1)[:, 0]
        require(abs(area - rise) < 0.03, "density does not integrate to the rise of cdf.")

    def check_gaps(self) -> None:
        for method in _METHODS:
            require(
                np.isnan(self._call(method, np.array([np.nan]))), f"{method} of NaN is not NaN."
            )
        rain = self.record.values[self.inputs[1].values[:, 1] > 0, HALF_MISSING]
        require(
            self.expected[0][1, 0, HALF_MISSING] < np.mean(rain[~np.isnan(rain)] == 0) + 0.15,
            "A gauge with many gaps comes out too dry. NaN is missing, not dry.",
        )

    def check_dry_site(self) -> None:
        require(self.expected[0][:2, 0, DRY] > 0.98, "A site where it never rains must stay dry.")

    def check_weights(self) -> None:
        drier, wetter = self.expected[0][:2, 0].mean(axis=1)
        require(drier > wetter + 0.1, "The states' weights are ignored.")

    def _call(self, method: str, values: np.ndarray, fitted: Any = None) -> np.ndarray:
        """(state, row, site) for `values` of that shape, or for (row,) in every state and site."""
        values = values[:, None] if values.ndim == 1 else values
        shape = _STATES, values.shape[-2], self.sites
        flat = np.broadcast_to(values, shape).reshape(-1, self.sites).copy()
        state = xr.DataArray(np.arange(_STATES).repeat(shape[1]), dims="time")
        call = getattr(self.fitted if fitted is None else fitted, method)
        result = call(xr.DataArray(flat, dims=("time", "site")), state)
        return shaped(result, method, time=len(flat), site=self.sites).reshape(shape)
