"""The autoencoder on the 80 x 60 grid of Saquel (2026): time and memory, by preset.

The mask is CR2MET's if RAINLAB_DATA holds its annual mean, and else a coast of the same share.
The rain is made up, which does not change the cost.
"""

import os
import resource
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

import rainlab
from rainlab_deep.training import loop

ORIGINS = 4
# Days enough for one full batch of training windows, and a few of validation.
DAYS = {"compact": 200, "thesis": 11}


def land() -> tuple[np.ndarray, str]:
    file = Path(os.environ.get("RAINLAB_DATA", ""), "chile/CR2MET_pr_v2.5_mean-yr_1960-2021.nc")
    if not file.exists():
        return np.broadcast_to(np.arange(60) >= 17, (80, 60)), "a made-up mask"
    box = xr.load_dataset(file)["pr"].sel(lat=slice(-38, -34), lon=slice(-73, -70))
    return box.notnull().values, "the CR2MET mask"


def made_up(days: int, mask: np.ndarray) -> rainlab.Record:
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(days, 1, 1)) + 0.5 * rng.normal(size=(days, *mask.shape))
    rain = np.where(mask, 6 * np.maximum(latent, 0) ** 2, np.nan)
    dates = rainlab.Days.parse("2000-01-01").shifted(np.arange(days)).time
    return rainlab.Record.from_array(xr.DataArray(rain, {"time": dates}, ("time", "y", "x")))


def timed_steps() -> list[float]:
    """CPU seconds per window of each training step from now on, its backward pass included."""
    seconds: list[float] = []

    def start(module, step, _):
        seconds.append(time.process_time())

    def end(module, loss, step, _):
        seconds[-1] = (time.process_time() - seconds[-1]) / len(module.batches[step])

    loop._Module.on_train_batch_start, loop._Module.on_train_batch_end = start, end
    return seconds


def main() -> None:
    mask, source = land()
    print(f"{mask.shape[0]} x {mask.shape[1]} cells, {mask.sum()} of them land ({source})")
    history, costs = made_up(70, mask), {}
    for preset, days in DAYS.items():
        steps = timed_steps()
        # A window costs the same however many of its days the record has.
        options = {"preset": preset, "epochs": 2, "batches": 1, "validation": 0.1}
        model = rainlab.fit(made_up(days, mask), "ae3d_dmd", task="forecast", **options)
        assert np.isfinite(model.forecaster.curves()["training_loss"]).sum() == 2
        start = time.process_time()
        model.forecast(history, origins=range(64, 64 + ORIGINS), members=100)
        costs[preset] = np.array([min(steps), (time.process_time() - start) / ORIGINS])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            f"{preset:8} training {costs[preset][0]:.3f} CPU s a window in batches of "
            f"{model.forecaster.batch_size}, inference {costs[preset][1]:.3f} CPU s an origin, "
            f"peak memory {peak / (1e9 if sys.platform == 'darwin' else 1e6):.1f} GB"
        )
    ratios = costs["thesis"] / costs["compact"]
    print("compact is {:.0f} times faster in training and {:.0f} in inference".format(*ratios))


if __name__ == "__main__":
    main()
