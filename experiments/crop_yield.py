"""A rain-fed crop on observed weather and on 200 synthetic years, at two stations.

WOFOST 7.2 grows it, with a crop and a soil from the demo database of PCSE (`pip install pcse`).
Both kinds of weather reach it through rainlab's PCSE files, and every season starts with the same
soil water. With RAINLAB_DATA set: python experiments/crop_yield.py [FORECASTER [WEATHER_MODEL]]
"""

import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import rainlab
from rainlab.generation.destination import Destination
from rainlab.testing.writer import in_blocks
from rainlab.weather.sources import read_weather
from rainlab.weather.spec import WeatherSpec

YEARS, LONGEST_SEASON, MOST_MISSING_DAYS = 200, 200, 5
FORMAT = {"name": "pcse", "assume": True}
FILES = {"tasmax": "tmax", "tasmin": "tmin", "rsds": "srad", "vp": "vap", "sfcWind": "wind"}
#: The cell and the year of the demo database whose crop, soil and site are used.
DEMO = 31031, 2000


class Trial(NamedTuple):
    crop: str
    #: In the demo database.
    crop_number: int
    #: The month and the day.
    emergence: tuple[int, int]


TRIALS = {
    "wageningen": Trial("spring barley", 3, (4, 1)),
    "pergamino": Trial("grain maize", 2, (10, 20)),
}


def yields(folder: Path, trial: Trial, years: list[int]) -> np.ndarray:
    """Dry grain in t/ha."""
    from pcse.base import ParameterProvider
    from pcse.input import CSVWeatherDataProvider
    from pcse.models import Wofost72_WLP_CWB
    from pcse.settings import settings
    from pcse.start_wofost import namedtuple_factory
    from pcse.tests.db_input import fetch_cropdata, fetch_sitedata, fetch_soildata

    settings.METEO_RANGE_CHECKS = False  # Or else a day with over 250 mm stops it.
    weather = CSVWeatherDataProvider(next(folder.glob("*.csv")), force_reload=True)
    with closing(sqlite3.connect(Path(settings.PCSE_USER_HOME, "pcse.db"))) as demo:
        demo.row_factory = namedtuple_factory
        crop, site = fetch_cropdata(demo, *DEMO, trial.crop_number), fetch_sitedata(demo, *DEMO)
        soil = fetch_soildata(demo, DEMO[0])
    grown = []
    for year in years:
        start = date(year, *trial.emergence)
        season: dict[str, Any] = {"crop_name": trial.crop, "variety_name": "demo"}
        season |= {"crop_start_date": start, "crop_start_type": "emergence"}
        season |= {"crop_end_date": None, "crop_end_type": "maturity"}
        season |= {"max_duration": LONGEST_SEASON}
        plan = [{start: {"CropCalendar": season, "TimedEvents": None, "StateEvents": None}}]
        parameters = ParameterProvider(cropdata=crop, soildata=soil, sitedata=site)
        model = Wofost72_WLP_CWB(parameters, weather, plan)
        model.run_till_terminate()
        grown.append(model.get_summary_output()[0]["TWSO"] / 1000)
    return np.array(grown)


def export_observed(observed: xr.Dataset, trial: Trial, folder: Path) -> list[int]:
    """Write it with its gaps bridged, and return the years whose seasons have almost none."""
    missing = observed.to_dataarray().isnull().any(["variable", "site"]).to_series()
    years = []
    for year in missing.index.year.unique():
        start = date(year, *trial.emergence)
        season = missing[str(start) : str(start + timedelta(LONGEST_SEASON))]
        if len(season) > LONGEST_SEASON and season.sum() <= MOST_MISSING_DAYS:
            years.append(year)
    bridged = observed.assign(pr=observed["pr"].fillna(0)).interpolate_na("time").dropna("time")
    Destination(folder, FORMAT, False).write(*in_blocks(bridged.expand_dims("member"), 10_000))
    return years


def compared(observed: np.ndarray, synthetic: np.ndarray) -> dict[str, Any]:
    """Each ratio of synthetic to observed, with its 95% bootstrap interval."""
    rng, row = np.random.default_rng(0), {}
    again = [rng.choice(sample, (4000, len(sample))) for sample in (observed, synthetic)]
    for name, measure in {"mean": np.mean, "sd": lambda x, **k: np.std(x, ddof=1, **k)}.items():
        low, high = np.quantile(
            measure(again[1], axis=1) / measure(again[0], axis=1), [0.025, 0.975]
        )
        row[f"{name}, observed"], row[f"{name}, synthetic"] = measure(observed), measure(synthetic)
        row[f"{name}, ratio"] = (
            f"{measure(synthetic) / measure(observed):.3f} ({low:.2f}-{high:.2f})"
        )
    return row


def main(forecaster: str | None = None, weather_model: str | None = None) -> None:
    rows = {}
    with tempfile.TemporaryDirectory() as scratch:
        # PCSE keeps its database, logs and caches in the home folder.
        os.environ |= {"HOME": scratch, "USER": os.environ.get("USER", "rainlab")}
        for station, trial in TRIALS.items():
            data, out = Path(os.environ["RAINLAB_DATA"], station), Path(scratch, station)
            record = rainlab.read(data / "precip.csv.gz", sites=data / "stations.csv")
            paths = {name: data / f"{file}.csv.gz" for name, file in FILES.items()}
            weather: dict[str, Any] = {name: path for name, path in paths.items() if path.exists()}
            if "sfcWind" in weather:
                weather["sfcWind"] = {"path": weather["sfcWind"], "height": 2}
            observed = read_weather(WeatherSpec.of(weather), record).assign(pr=record.rain)
            years = export_observed(observed, trial, out / "observed")
            model = rainlab.fit(record, forecaster, weather=weather | {"name": weather_model})
            rainlab.generate(model, out / "synthetic", format=FORMAT, start=2001, years=YEARS + 1)
            rows[f"{station}, {trial.crop}"] = {"observed seasons": len(years)} | compared(
                yields(out / "observed", trial, years),
                yields(out / "synthetic", trial, list(range(2001, 2001 + YEARS))),
            )
    print("Dry grain in t/ha. Ratios are synthetic to observed, with 95% intervals.")
    print(pd.DataFrame(rows).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main(*sys.argv[1:])
