"""The vine against a Gaussian copula and against pyvinecopulib, in CPU seconds on one thread.

Each zone is the 66 gauges nearest a network's centre: 1033 days to fit, and the rest held out. Our
times include filling in the dry and missing days. The library is handed them filled. `--mle` adds
its full maximum likelihood, which takes minutes.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyvinecopulib as pv
import xarray as xr
from scipy import stats

import rainlab
from rainlab.numerics.censored import Censored, fit_censored
from rainlab.numerics.parallel import serial_blas
from rainlab.numerics.significance import diebold_mariano
from rainlab_dependence.diagnostics.pairwise import chosen_pairs
from rainlab_dependence.diagnostics.rivals import pair_log_score, rain_classes
from rainlab_dependence.families import FAMILIES

SITES, TRAINING_DAYS, DRAWS = 66, 1033, 20_000
OURS = {
    "gaussian": {"name": "gaussian"},
    "rvine": {"name": "rvine"},
    "rvine, families on all edges": {"name": "rvine", "gaussian_after": None},
}
FIVE = [getattr(pv.BicopFamily, name) for name in FAMILIES]
FOUR = [family for family in FIVE if family != pv.BicopFamily.student]
PEERS = {
    "library, tau, 3 trees": {"family_set": FIVE, "parametric_method": "itau", "trunc_lvl": 3},
    "library, tau, all edges, no Student": {"family_set": FOUR, "parametric_method": "itau"},
}
if "--mle" in sys.argv:
    PEERS["library, mle, all edges"] = {"family_set": FIVE, "parametric_method": "mle"}


def zone_rain(path: Path, **options) -> np.ndarray:
    record = rainlab.read(path, min_coverage=0.95, **options)
    lat, lon = record.rain["lat"].values, record.rain["lon"].values
    east = np.cos(np.radians(lat.mean())) * (lon - lon.mean())
    return record.values[:, np.hypot(lat - lat.mean(), east).argsort()[:SITES]]


def empirical_intervals(rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ranks = stats.rankdata(rain, axis=0, nan_policy="omit")
    days = np.isfinite(rain).sum(axis=0) + 1
    upper = np.where(rain == 0, (rain == 0).sum(axis=0), ranks) / days
    return np.where(rain > 0, upper, 0), np.nan_to_num(upper, nan=1)


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def areal(rain: np.ndarray) -> dict[str, float]:
    mean = np.nanmean(rain[np.isfinite(rain).any(axis=1)], axis=1)
    return {"areal 99% (mm)": np.quantile(mean, 0.99), "all dry (%)": 100 * (mean == 0).mean()}


def draws(train: np.ndarray, peers: dict, rng: np.random.Generator):
    """Each model's name, seconds to fit, uniforms, and seconds to draw them."""
    intervals = empirical_intervals(train)
    bounds = [xr.DataArray(bound, dims=("time", "site")) for bound in intervals]
    for name, spec in OURS.items():
        model, zones = rainlab.create("dependence", spec), xr.DataArray([0] * SITES, dims="site")
        # A first fit loads the kernels.
        rainlab.create("dependence", spec).fit(*bounds, zones, np.random.default_rng(1))
        _, seconds = timed(partial(model.fit, *bounds, zones, rng))
        model.sample(1, rng)
        uniforms, drawing = timed(partial(model.sample, DRAWS, rng))
        yield name, seconds, uniforms.values, drawing
    filled = fit_censored(Censored.of(*intervals, np.arange(SITES)), [slice(0, SITES)], rng)[1]
    uniforms = pv.to_pseudo_obs(filled[:, -TRAINING_DAYS:].T.astype(float))
    for name, settings in peers.items():
        controls = pv.FitControlsVinecop(**settings)
        peer, seconds = timed(partial(pv.Vinecop.from_data, uniforms, controls=controls))
        yield name, seconds, *timed(partial(peer.sample, DRAWS, seeds=[0]))


def table(rain: np.ndarray, peers: dict) -> str:
    """The held-out days get their own marginals, so that only the copula is judged."""
    rng, (train, test) = np.random.default_rng(0), np.split(rain, [TRAINING_DAYS])
    pairs, rows, scores = chosen_pairs(np.zeros(SITES, int), rng), {"observed": areal(test)}, {}
    for name, fitting, uniforms, drawing in draws(train, peers, rng):
        scores[name] = pair_log_score(rain_classes(uniforms), *empirical_intervals(test), pairs)
        margins = zip(test.T, uniforms.T, strict=True)
        drawn = np.array([np.nanquantile(seen, u, method="inverted_cdf") for seen, u in margins])
        rows[name] = areal(drawn.T) | {
            "fit (s)": fitting,
            "draw (ns)": 1e9 * drawing / uniforms.size,
            "pair score": scores[name].mean(),
            "t over gaussian": diebold_mariano(scores[name] - scores["gaussian"]).statistic,
        }
    return pd.DataFrame(rows).T.round(4).to_string(na_rep="")


if __name__ == "__main__":
    data = Path(os.environ["RAINLAB_DATA"])
    germany = zone_rain(data / "germany/dwd_273_stations_pr.nc", months=[11, 12, 1, 2])
    folder = data / "ceara_dense"
    ceara = zone_rain(folder / "precip.csv.gz", sites=folder / "stations.csv", months=[2, 3, 4])
    with serial_blas():
        print(f"Germany\n{table(germany, PEERS)}\n\nCeará\n{table(ceara, {})}")
