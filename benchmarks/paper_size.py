"""A run at the size of Herrera et al. (2026), on made-up rain, stage by stage.

462 sites, 42 seasons of 123 days, 5 states, 4 Gammas, 7 zones and so 35 vines; then 100 members
for one more season, scored and reported. It is one `rainlab run`, with no stage cache.

With no argument the model is `conditional=false` with the default vines. Give `forecaster=herrera`
to time the paper's model, or `forecaster=regime_copula` to time the default.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

FIRST_YEAR, STATES, ZONE_SITES = 1900, 5, 66
PAPER = (
    "forecaster.conditional=false",
    "regime.states=5",
    "regime.gamma_components=4",
    "marginal.gamma_components=4",
    "zoner.zones=7",
)


def made_up_rain(sites: int, seasons: int) -> xr.DataArray:
    """May to August on a strip of zones, with five regimes and heavy-tailed local dependence."""
    rng = np.random.default_rng(0)
    days = pd.date_range(f"{FIRST_YEAR}-01-01", f"{FIRST_YEAR + seasons - 1}-12-31")
    days = days[days.month.isin([5, 6, 7, 8])]
    moves = np.flatnonzero(rng.random(len(days)) < 0.45)
    states = rng.integers(STATES, size=len(moves) + 1)[moves.searchsorted(np.arange(len(days)))]
    south, east = np.linspace(0, 1, sites), rng.random(sites)
    shared, blocks = rng.standard_normal((len(days), 1)), []
    for zone in np.array_split(np.arange(sites), max(1, round(sites / ZONE_SITES))):
        along = np.linspace(0, 2, len(zone))
        distance = np.hypot(along[:, None] - along, east[zone, None] - east[zone])
        root = np.linalg.cholesky(0.6 * np.exp(-distance / 2) + 0.1 * np.eye(len(zone)))
        shared = 0.8 * shared + 0.6 * rng.standard_normal(shared.shape)
        scores = 0.3**0.5 * shared + rng.standard_normal((len(days), len(zone))) @ root.T
        blocks.append(special.stdtr(8, scores / np.sqrt(rng.chisquare(8, shared.shape) / 8)))
    wetness = np.linspace(-1.3, 1.1, STATES)[states, None] + south - 0.5
    dry = special.ndtr(-wetness)
    level = np.maximum((np.hstack(blocks) - dry) / (1 - dry), 0)
    rain = np.round(4 * np.exp(wetness / 2) * (-np.log1p(-level)) ** 1.25 + 0.1, 1) * (level > 0)
    coords = {
        "time": days,
        "site": [f"S{number}" for number in range(sites)],
        "lat": ("site", -30 - 15 * south),
        "lon": ("site", -73 + east),
    }
    return xr.DataArray(rain.astype("f4"), coords, ("time", "site"), "pr", {"units": "mm/day"})


def measure(sites: int, seasons: int, *overrides: str) -> dict[str, float]:
    """Fit on `seasons` and score one more."""
    with tempfile.TemporaryDirectory() as name:
        made_up_rain(sites, seasons + 1).to_netcdf(Path(name, "rain.nc"))
        split = f"split.test_start={FIRST_YEAR + seasons}-01-01"
        return timed_run(Path(name), "data.months=[5,6,7,8]", split, "members=100", *overrides)


def timed_run(folder: Path, *overrides: str) -> dict[str, float]:
    """On the folder's `rain.nc`: seconds by stage and in all, and peak memory."""
    command = [sys.executable, "-m", "rainlab", "run", "data.path=rain.nc", "hydra.run.dir=run"]
    command += ["cache.enabled=false", "tracking.enabled=false", *overrides]
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    elapsed = time.perf_counter() - start
    if status:
        sys.exit((folder / "log").read_text())
    stages = json.loads((folder / "run/run.json").read_text())["seconds"]
    return {f"{stage} (s)": seconds for stage, seconds in stages.items()} | {
        "whole command (s)": elapsed,
        "CPU (s)": usage.ru_utime + usage.ru_stime,
        "peak memory (GB)": usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
    }


if __name__ == "__main__":
    print(pd.Series(measure(462, 42, *(sys.argv[1:] or PAPER))).round(2).to_string())
    print("The target is 300 s and 4 GB on 2 cores.")
