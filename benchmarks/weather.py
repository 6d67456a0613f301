"""What temperatures add to the default model at 16 gauges, and how the fit grows with the sites.

Times are CPU seconds, after compilation. Generating includes writing NetCDF, which with
temperatures holds five variables: radiation and evaporation are estimated.
"""

import dataclasses
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import rainlab
from rainlab.data.synthetic import synthetic_record
from rainlab.testing.weather import weather_for
from rainlab.weather.sources import fit_weather
from rainlab.weather.spec import WeatherSpec

YEARS, MANY_SITES = 1000, 300
DATA = Path(os.environ["RAINLAB_DATA"], "pampas")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def fitting(record: rainlab.Record, weather: Any) -> tuple[Any, float]:
    return timed(lambda: fit_weather(WeatherSpec.of(weather), record, rainlab.FitContext()))


def generating(model: rainlab.Model) -> float:
    with tempfile.TemporaryDirectory() as folder:
        rainlab.generate(model, years=1)
        return timed(partial(rainlab.generate, model, Path(folder, "out.nc"), years=YEARS))[1]


def main() -> None:
    record = rainlab.read(DATA / "precip.csv", sites=DATA / "stations.csv")
    files = {"tasmax": DATA / "tmax.csv.gz", "tasmin": DATA / "tmin.csv.gz"}
    fitting(record.select_days(slice(1500)).select_sites(record.sites[:2]), files)
    layer, seconds = fitting(record, files)
    print(f"Pampas, 16 gauges: reading and fitting temperatures {seconds:.1f} s (at most 5)")
    rain = rainlab.fit(record)
    alone, whole = generating(rain), generating(dataclasses.replace(rain, weather=layer))
    print(f"{YEARS:,} years: rain {alone:.1f} s, with weather {whole:.1f} s")
    print(f"ratio {whole / alone:.2f} (at most 3)")
    many = synthetic_record(MANY_SITES, 30)
    _, seconds = fitting(many, weather_for(many)[["tasmax", "tasmin"]])
    print(f"{MANY_SITES} made-up sites, 30 years: fitting temperatures {seconds:.1f} s")


if __name__ == "__main__":
    main()
