"""The default vine against pyvinecopulib's full five-family maximum likelihood, on one thread.

The zone is the 66 German gauges nearest the network's centre: 1033 winter days to fit, and the rest
held out. Our time includes filling in the dry and missing days. The library is handed them filled.
"""

import os
import time
from pathlib import Path

import numpy as np
import pyvinecopulib as pv
import xarray as xr
from scipy import stats

import rainlab
from rainlab.numerics.censored import Censored, fit_censored
from rainlab.numerics.parallel import serial_blas
from rainlab_dependence.families import FAMILIES

SITES, TRAINING_DAYS, DRAWS = 66, 1033, 10_000


def zone_rain() -> np.ndarray:
    path = Path(os.environ["RAINLAB_DATA"]) / "germany/dwd_273_stations_pr.nc"
    record = rainlab.read(path, months=[11, 12, 1, 2], min_coverage=0.95)
    lat, lon = record.rain["lat"].values, record.rain["lon"].values
    return record.values[:, np.hypot(lat - lat.mean(), 0.63 * (lon - lon.mean())).argsort()[:SITES]]


def empirical_intervals(rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ranks = stats.rankdata(rain, axis=0, nan_policy="omit")
    days = np.isfinite(rain).sum(axis=0) + 1
    upper = np.where(rain == 0, (rain == 0).sum(axis=0), ranks) / days
    return np.where(rain > 0, upper, 0), np.nan_to_num(upper, nan=1)


def variogram_score(uniforms: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    """Of order 0.5, over all pairs, with the training days' empirical marginals."""
    margins = zip(train.T, uniforms.T, strict=True)
    rain = np.array([np.nanquantile(seen, u, method="inverted_cdf") for seen, u in margins]).T
    errors = []
    for site in range(1, SITES):
        drawn, seen = (np.abs(x[:, :site] - x[:, [site]]) ** 0.5 for x in (rain, test))
        errors.append((seen - drawn.mean(axis=0)) ** 2)
    return float(np.nanmean(np.hstack(errors)))


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def main() -> None:
    rng, (train, test) = np.random.default_rng(0), np.split(zone_rain(), [TRAINING_DAYS])
    intervals = empirical_intervals(train)
    bounds = [xr.DataArray(bound, dims=("time", "site")) for bound in intervals]
    ours, zones = rainlab.create("dependence", "rvine"), xr.DataArray([0] * SITES, dims="site")
    _, our_fit = timed(lambda: ours.fit(*bounds, zones, rng))
    ours.sample(1, rng)
    our_days, our_draw = timed(lambda: ours.sample(DRAWS, rng).values)

    filled = fit_censored(Censored.of(*intervals, np.arange(SITES)), [slice(0, SITES)], rng)[1]
    uniforms = pv.to_pseudo_obs(filled[:, -TRAINING_DAYS:].T.astype(float))
    families = [getattr(pv.BicopFamily, name) for name in FAMILIES]
    controls = pv.FitControlsVinecop(family_set=families, parametric_method="mle")
    peer, peer_fit = timed(lambda: pv.Vinecop.from_data(uniforms, controls=controls))
    peer_days, peer_draw = timed(lambda: peer.sample(DRAWS, seeds=[0]))

    our_score, peer_score, apart = (
        variogram_score(days, train, test)
        for days in (our_days, peer_days, rng.random((DRAWS, SITES)))
    )
    per_value = 1e9 / (DRAWS * SITES)
    print(f"{'':28}{'rainlab':>10}{'library':>10}{'ratio':>10}")
    for name, mine, theirs in (
        ("fit (s)", our_fit, peer_fit),
        ("sample (ns a value)", our_draw * per_value, peer_draw * per_value),
    ):
        print(f"{name:28}{mine:10.1f}{theirs:10.1f}{theirs / mine:9.0f}x")
    scores = f"{our_score:10.4f}{peer_score:10.4f}{our_score / peer_score:10.4f}"
    print(f"{'held-out variogram score':28}{scores}  (independent sites: {apart:.4f})")


if __name__ == "__main__":
    with serial_blas():
        main()
