"""How often the checks against neighbours find planted faults, and blame untouched gauges.

Each round spoils a tenth of the German gauges, until all have had their turn. Needs RAINLAB_DATA.
"""

import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import rainlab
from rainlab.reading.misdating import misdated_periods
from rainlab.reading.neighbours import Network
from rainlab.reading.steps import steps

ROUNDS = 10


def shift(rain: np.ndarray, rng: np.random.Generator, years: int) -> bool:
    seen = np.flatnonzero(~np.isnan(rain))
    if len(seen) < 365 * years:
        return False
    rows = seen[rng.integers(len(seen) - 365 * years + 1) :][: 365 * years]
    rain[rows] = np.roll(rain, rng.choice([-1, 1]))[rows]
    return True


def step(rain: np.ndarray, rng: np.random.Generator, factor: float) -> bool:
    if np.isnan(rain).mean() > 0.05:
        return False
    rain[rng.integers(5 * 365, len(rain) - 5 * 365) :] *= factor
    return True


def rounds(record: rainlab.Record, plant: Callable, size: float, find: Callable) -> Iterator[list]:
    rng = np.random.default_rng(0)
    for sites in np.array_split(rng.permutation(len(record.sites)), ROUNDS):
        rain = record.values.copy()
        planted = {site for site in sites if plant(rain[:, site], rng, size)}
        found = {case.site for case in find(Network.of(record.with_values(rain)))}
        yield [len(found & planted), len(planted), len(found - planted), len(rain.T) - len(planted)]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    record = rainlab.read(Path(os.environ["RAINLAB_DATA"], "germany/dwd_273_stations_pr.nc"))
    for name, *trial in (
        ("a day off for 2 years", shift, 2, misdated_periods),
        ("a day off for 15 years", shift, 15, misdated_periods),
        ("mean x 1.3", step, 1.3, steps),
        ("mean x 1.5", step, 1.5, steps),
    ):
        hits, planted, blamed, untouched = np.sum(list(rounds(record, *trial)), axis=0)
        print(f"{name}: {hits} of {planted} found; {blamed / untouched:.2%} of untouched flagged")
