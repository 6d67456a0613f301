"""Fitting and inverting the marginals of 462 sites in 5 states, against scipy.stats."""

import time
from collections.abc import Callable

import numpy as np
import scipy
import xarray as xr

import rainlab

SITES, DAYS, STATES = 462, 5166, 5
MARGINALS = {
    "gamma": {},
    "gamma_mixture": {"gamma_components": 4},
    "gamma_gpd": {"gamma_components": 4},
    "egpd": {},
    "empirical": {},
}


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main() -> None:
    rng = np.random.default_rng(0)
    states = rng.integers(STATES, size=DAYS)
    chance, scale = np.linspace(0.1, 0.8, STATES)[states, None], 3.0 * (1 + states[:, None])
    rain = rng.gamma(0.7, scale, (DAYS, SITES)) * (rng.random((DAYS, SITES)) < chance)
    dates = rainlab.Days.parse("2000-01-01").shifted(np.arange(DAYS)).time
    record = rainlab.Record.from_array(
        xr.DataArray(rain.round(1), {"time": dates}, ("time", "site"))
    )
    weights = xr.DataArray(np.eye(STATES)[states], dims=("time", "state"))
    levels = xr.DataArray(rng.random(rain.shape), dims=("time", "site"))
    labels = xr.DataArray(states, dims="time")

    wet_levels = (levels.values - (1 - chance)) / chance
    peer = seconds(scipy.stats.gamma(0.7).ppf, wet_levels[wet_levels > 0])
    print(f"{levels.size:,} quantiles, 45% wet. scipy.stats.gamma.ppf: {peer:.2f} CPU s")
    print(f"{'marginal':<15}{'fit (s)':>9}{'set-up (s)':>12}{'ns a value':>12}{'times faster':>14}")
    for name, options in MARGINALS.items():
        marginal = rainlab.create("marginal", name, **options)
        fit = seconds(marginal.fit, record, weights, rng)
        set_up = seconds(marginal.quantile, levels[:1], labels[:1])
        ours = min(seconds(marginal.quantile, levels, labels) for _ in range(3))
        each = 1e9 * ours / levels.size
        print(f"{name:<15}{fit:9.2f}{set_up:12.2f}{each:12.0f}{peer / ours:14.0f}")


if __name__ == "__main__":
    main()
