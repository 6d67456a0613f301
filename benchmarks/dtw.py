"""The DTW matrix of 462 series of 5,166 days against dtaidistance, and how zoning grows."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from dtaidistance import dtw

import rainlab
from rainlab.numerics import thread_count
from rainlab_zoning.distances import standardised, warping_costs

SITES, DAYS, BAND = 462, 5166, 3


def made_up_record(sites: int, days: int) -> rainlab.Record:
    rng = np.random.default_rng(0)
    latent = rng.standard_normal((days, 7), np.float32)[:, np.arange(sites) % 7]
    latent += 0.6 * rng.standard_normal(latent.shape, np.float32)
    dates = rainlab.Days.parse("1900-01-01").shifted(np.arange(days)).time
    rain = xr.DataArray(6 * np.maximum(latent, 0) ** 1.5, {"time": dates}, ("time", "site"))
    return rainlab.Record.from_array(rain)


def timed(label: str, work: Callable[[], Any]) -> tuple[Any, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{label:<34}{wall:7.2f} s {cpu:7.2f} CPU s")
    return result, cpu


def against_dtaidistance() -> None:
    print(f"All pairs of {SITES} series of {DAYS} days, band {BAND}, {thread_count()} thread(s)")
    series = standardised(made_up_record(SITES, DAYS))
    rows = np.ascontiguousarray(series.T, float)
    warping_costs(series[:9, :2], BAND, True)
    ours, our_time = timed("rainlab", lambda: np.sqrt(warping_costs(series, BAND, True)))
    theirs, their_time = timed(
        "dtaidistance", lambda: dtw.distance_matrix_fast(rows, window=BAND + 1, parallel=True)
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)
    print(f"Equal distances. rainlab takes {their_time / our_time:.1f} times less CPU time.\n")


def growth() -> None:
    print("The whole default zoner, by sites x days")
    for sites, days in ((200, 2000), (200, 20_000), (2000, 2000)):
        record, zoner = made_up_record(sites, days), rainlab.create("zoner", "dtw")
        tracemalloc.start()
        timed(f"{sites} x {days}", lambda r=record, z=zoner: z.fit(r, np.random.default_rng(0)))
        print(f"{'':<34}{tracemalloc.get_traced_memory()[1] / 1e6:7.0f} MB at the peak")
        tracemalloc.stop()


if __name__ == "__main__":
    against_dtaidistance()
    rainlab.create("zoner", "dtw").fit(made_up_record(20, 100), np.random.default_rng(0))
    growth()
