"""Reading a wide table against pandas, and the memory of a crop against xarray."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rainlab

GAUGES, YEARS = 500, 50
ROWS, COLUMNS, MONTHS = 800, 220, 24
LAT, LON = -56.975 + 0.05 * np.arange(ROWS), -76.975 + 0.05 * np.arange(COLUMNS)
#: 80 x 60 cells.
BOX = [-73.0, -36.0, -70.0, -32.0]


def rain(shape: tuple[int, ...]) -> np.ndarray:
    rng = np.random.default_rng(0)
    return np.round(rng.gamma(0.7, 10, shape), 1) * (rng.random(shape) < 0.3)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def wide_table(folder: Path) -> None:
    days = pd.date_range("1971-01-01", f"{1970 + YEARS}-12-31")
    tenths = np.round(10 * rain((len(days), GAUGES))).astype(int)
    tenths[np.random.default_rng(1).random(tenths.shape) < 0.05] = -1
    cells = np.array([f"{k / 10:g}" for k in range(tenths.max() + 1)] + [""], object)
    lines = [",".join(["date", *(f"G{k:03d}" for k in range(GAUGES))])]
    lines += [",".join([f"{day:%F}", *cells[row]]) for day, row in zip(days, tenths, strict=True)]
    path = folder / "rain.csv"
    path.write_text("\n".join(lines) + "\n")
    np.testing.assert_allclose(rainlab.read(path).values, pd.read_csv(path, index_col=0), 1e-6)
    pairs = [
        (seconds(lambda: rainlab.read(path)), seconds(lambda: pd.read_csv(path))) for _ in range(5)
    ]
    ours, peer = np.min(pairs, axis=0)
    print(f"{GAUGES} gauges x {YEARS} years, CPU time, best of 5")
    print(f"  rainlab.read     {ours:.2f} s, with its quality checks")
    print(f"  pandas.read_csv  {peer:.2f} s")
    print(f"  ratio            {ours / peer:.2f}")


def write_stack(folder: Path) -> None:
    month = rain((31, ROWS, COLUMNS)).astype(np.float32)
    for start in pd.date_range("2001-01-01", periods=MONTHS, freq="MS"):
        days = pd.date_range(start, periods=start.days_in_month)
        coords = {"time": days, "lat": LAT, "lon": LON}
        array = xr.DataArray(month[: len(days)], coords, name="pr", attrs={"units": "mm/day"})
        array.to_netcdf(folder / f"pr_{start:%Y_%m}.nc")


def with_rainlab(paths: str) -> np.ndarray:
    return rainlab.read(paths, bbox=BOX).values


def with_xarray(paths: str) -> np.ndarray:
    parts = []
    for path in sorted(Path(paths).parent.glob(Path(paths).name)):
        with xr.open_dataset(path) as dataset:
            parts.append(dataset["pr"].sel(lon=slice(*BOX[::2]), lat=slice(*BOX[1::2])).load())
    return xr.concat(parts, "time").values


def measure(read: Callable[[str], np.ndarray], folder: Path) -> tuple[float, float, int]:
    """The growth of peak resident memory in MB, CPU seconds, and the bytes of the result."""
    read(str(folder / "pr_2001_02.nc"))  # Loads the libraries.
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    values = read(str(folder / "*.nc"))
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    unit = 1 if sys.platform == "darwin" else 1024
    return growth * unit / 1e6, time.process_time() - start, values.nbytes


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A process for each, started while this one is small: a child inherits its peak memory.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            pool.apply(write_stack, [folder])
            ours, peer = (pool.apply(measure, [f, folder]) for f in (with_rainlab, with_xarray))
        stack, crop = sum(path.stat().st_size for path in folder.iterdir()) / 1e6, ours[2] / 1e6
        print(f"80 x 60 cells ({crop:.0f} MB) of {MONTHS} files of 800 x 220 ({stack:.0f} MB)")
        for name, (memory, cpu, _) in {"rainlab.read": ours, "xarray by hand": peer}.items():
            print(f"  {name:<16} {memory:.0f} MB more, {memory / crop:.1f} x the crop, {cpu:.2f} s")
        wide_table(folder)


if __name__ == "__main__":
    main()
