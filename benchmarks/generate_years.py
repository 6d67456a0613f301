"""`markov_gamma` over 10,000 years at 16 gauges, against NumPy drawing as many variates.

Writing and compilation are not timed. Memory is the peak that Python traces.
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import rainlab
from rainlab.data.synthetic import synthetic_record
from rainlab.generation.request import Request
from rainlab.generation.stream import Generation

YEARS, SITES, BLOCK = 10_000, 16, 1_000_000


def generate(model: rainlab.Model, years: int) -> int:
    return sum(piece.rain.size for piece in Generation(model, Request(years=years)).pieces())


def draw(count: int) -> None:
    rng = np.random.default_rng(0)
    for first in range(0, count, BLOCK):
        rng.standard_normal(min(BLOCK, count - first))
        rng.standard_gamma(0.7, min(BLOCK, count - first))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(model: rainlab.Model, years: int) -> float:
    tracemalloc.start()
    generate(model, years)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    model = rainlab.fit(synthetic_record(SITES), "markov_gamma")
    generate(model, 2)
    counts: list[int] = []
    own = seconds(lambda: counts.append(generate(model, YEARS)))
    peer = seconds(lambda: draw(counts[0]))
    print(f"{YEARS:,} years x {SITES} gauges = {counts[0]:,} values")
    print(f"markov_gamma             {own:6.2f} s")
    print(f"NumPy, normal and Gamma  {peer:6.2f} s")
    print(f"ratio                    {own / peer:6.2f} (at most 3)")
    for years in (YEARS // 10, YEARS):
        print(f"peak memory, {years:>6,} years {peak_megabytes(model, years):5.0f} MB")


if __name__ == "__main__":
    main()
