import csv
import dataclasses
import json
import tracemalloc
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import Days, Record
from rainlab.cli.main import main
from rainlab.generation.destination import Destination
from rainlab.generation.request import Request
from rainlab.generation.stream import Generation
from rainlab.runs.experiment import run_experiment
from tests.configs import config
from tests.records import monthly_index, random_record


def saved(record=None, forecaster="markov_gamma", **options):
    rainlab.fit(record or random_record(), forecaster, **options).save("model")


def generate(arguments, folder="model"):
    return main(["generate", folder, *arguments.split()])


def dates(path):
    with netCDF4.Dataset(path) as file:
        time = file["time"]
        return cftime.num2date(time[:], time.units, time.calendar)


def test_a_run_gives_cf_rain_and_says_what_it_was_fitted_on(tmp_path, capsys):
    quick = "forecaster=markov_gamma", "members=2", "metrics=crps", "output.report=false"
    run_experiment(config(*quick), tmp_path / "run")
    assert generate("--years 4 --members 3 --mean 1.2 --out rain.nc", "run") == 0
    assert "fitted on 1991-01-01 to 2006-12-31" in capsys.readouterr().out
    rain = xr.load_dataset("rain.nc")
    assert dict(rain["pr"].sizes) == {"member": 3, "time": 1461, "site": 12}
    assert rain["pr"].attrs["units"] == "mm/day"
    assert {"lat", "lon", "name"} <= set(rain["pr"].coords)
    assert (rain.attrs["stress_mean"], rain.attrs["stress_wet_days"]) == (1.2, 1)
    assert rain["pr"].min() == 0
    assert not rain["pr"][0].equals(rain["pr"][1].assign_coords(member=0))
    assert generate("--years 1 --refit --out all.nc", "run") == 0
    assert xr.load_dataset("all.nc").attrs["fitted_on"] == "1991-01-01 to 2010-12-31"


@pytest.mark.parametrize("forecaster", ["regime_copula", "analog_var", "climatology"])
def test_other_generators_follow_a_driver_file(forecaster):
    parts = {"regime": {"name": "nhmm", "states": 2}, "zoner": "single", "dependence": "gaussian"}
    index = monthly_index(np.sin(np.arange(60)))
    saved(
        None,
        forecaster,
        covariates={"i": index},
        **(parts if forecaster == "regime_copula" else {}),
    )
    days = pd.date_range("2050-01-01", "2051-12-31")
    pd.DataFrame({"date": days, "i": 0.5}).to_csv("index.csv", index=False)
    assert generate("--driver index.csv --members 2 --out rain.nc") == 0
    rain = xr.load_dataarray("rain.nc")
    assert (rain["time"].values == days.values).all()
    assert rain.mean() == pytest.approx(random_record().values.mean(), rel=0.25)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize("months", [None, [12, 1, 2]])
def test_dates_never_drift(calendar, months):
    saved(random_record(sites=1, start="2000-12-01", calendar=calendar, months=months))
    assert generate("--years 110 --start 9950 --members 2 --out rain.nc") == 0
    first, kind = 12 if months else 1, calendar.replace("standard", "proleptic_gregorian")
    start, end = (cftime.datetime(year, first, 1, calendar=kind) for year in (9950, 10060))
    every = cftime.num2date(np.arange((end - start).days), f"days since 9950-{first}-1", kind)
    assert list(dates("rain.nc")) == [day for day in every if not months or day.month in months]
    with netCDF4.Dataset("rain.nc") as file:
        assert (file["pr"][:, -90:].max(axis=1) > 0).all()


def test_the_seasonal_cycle_holds_for_a_thousand_years_in_another_calendar():
    record = random_record(sites=1)
    record = record.with_values(record.values * (record.days.month == 7)[:, None])
    model = rainlab.fit(record, "markov_gamma", window=5)
    for piece in Generation(model, Request(years=1000, calendar="noleap")).pieces():
        assert set(piece.days.month[piece.rain[:, 0] > 0]) == {6, 7, 8}
    assert (piece.days.iso(-1), piece.days.calendar) == ("3003-12-31", "noleap")


@pytest.mark.parametrize("curved", [False, True])
def test_a_grid_keeps_its_layout_and_mask(curved):
    record = random_record(sites=6)
    field = record.values.reshape(-1, 2, 3).copy()
    field[:, 0, 1] = np.nan
    dims, coords = ("lat", "lon"), {"lat": [40.0, 41], "lon": [1.0, 2, 3]}
    if curved:
        dims = "y", "x"
        coords = {name: (dims, np.arange(6.0).reshape(2, 3)) for name in coords}
    saved(Record.from_array(xr.DataArray(field, {"time": record.time} | coords, ("time", *dims))))
    assert generate("--years 2 --out rain.nc") == 0
    rain = xr.load_dataarray("rain.nc")
    assert rain.dims == ("member", "time", *dims)
    assert {"lat", "lon"} <= set(rain.coords)
    np.testing.assert_array_equal(rain.isnull().mean(["member", "time"]), np.isnan(field[0]))


def test_csv_holds_the_same_rain_and_no_formula():
    record, ids = random_record(months=[5, 6]), ["=SUM(A1)", 'a,"b"\r=1', "Paraná"]
    saved(dataclasses.replace(record, rain=record.rain.assign_coords(site=ids)))
    for name in ("rain.csv", "rain.nc"):
        assert generate(f"--years 3 --members 2 --wet-days 0.9 --out {name}") == 0
    with Path("rain.csv").open(newline="", encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["date", "member", "'=SUM(A1)", *ids[1:]]
    table, rain = pd.read_csv("rain.csv", parse_dates=["date"]), xr.load_dataarray("rain.nc")
    np.testing.assert_allclose(table.iloc[:, 2:], rain.values.reshape(-1, 3), atol=0.0051)
    assert (table["date"][table["member"] == 1].values == rain["time"].values).all()
    assert json.loads(Path("rain.csv.json").read_text())["stress_wet_days"] == 0.9


def test_a_file_is_replaced_only_on_request_and_only_when_complete(monkeypatch, capsys):
    saved()
    assert generate("--years 2 --out out/rain.csv") == 0
    first = Path("out/rain.csv").read_bytes()
    assert generate("--years 2 --seed 1 --out out/rain.csv") == 1
    assert "add --overwrite" in capsys.readouterr().err
    whole = Generation.pieces

    def interrupted(job):
        yield next(whole(job))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Generation, "pieces", interrupted)
        assert generate("--seed 1 --overwrite --out out/rain.csv") == 130
    assert sorted(path.name for path in Path("out").iterdir()) == ["rain.csv", "rain.csv.json"]
    assert Path("out/rain.csv").read_bytes() == first
    for seed in (1, 0):
        assert generate(f"--years 2 --seed {seed} --overwrite --out out/rain.csv") == 0
        assert (Path("out/rain.csv").read_bytes() == first) == (seed == 0)


def test_memory_does_not_grow_with_the_years():
    model, peaks = rainlab.fit(random_record(sites=1), "markov_gamma"), []
    for years in (1, 200, 2000):
        tracemalloc.start()
        Generation(model, Request(years=years)).write(Destination(Path(f"{years}.nc"), None, False))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
    assert Days.of(dates("2000.nc")[-1:]).iso(0) == "4003-12-31"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--years 0", "--years must be at least 1"),
        ("--mean nan", "--mean must be a number"),
        ("--wet-days -1", "--wet-days must be at least"),
        ("--constant strong", "needs numbers, not 'strong'"),
        ("--constant inf", "finite"),
        ("--constant 2", "fitted without covariates"),
        ("--constant a=1 --constant a=2", "another NAME="),
        ("--terciles 0.5,0.6,0.1", "sum to 1"),
        ("--terciles 20,30,50 --driver a.csv", "cannot be combined"),
        ("--terciles 20,30,50 --outlook-months 1", "no month 1"),
        ("--baseline a.nc", "Give one with --driver"),
        ("--calendar lunar", "Unknown calendar"),
        ("--refit", "has no config.yaml"),
        ("--out rain.xlsx", "must end in .nc or .csv"),
        ("--years 1000000 --members 100000000", "GB free"),
    ],
)
def test_a_mistake_gets_one_message_and_no_file(arguments, message, capsys):
    saved(random_record(months=[5, 6]))
    assert generate(f"--out rain.nc {arguments}") == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["model"]


def test_a_model_that_cannot_simulate_is_refused(capsys):
    saved(None, "persistence", task="forecast")
    assert generate("--out rain.nc") == 1
    assert "cannot simulate" in capsys.readouterr().err


def test_python_gives_what_the_command_writes():
    saved(None, "analog_var", covariates={"i": monthly_index(np.sin(np.arange(60)))})
    assert generate("--years 3 --members 2 --constant 0.5 --wet-days 0.9 --out rain.nc") == 0
    rain = rainlab.generate("model", years=3, members=2, constant=0.5, wet_days=0.9)
    np.testing.assert_array_equal(rain["pr"], xr.load_dataarray("rain.nc"))
    assert rain.attrs["driver"] == "i held at 0.5"
    index = monthly_index(np.zeros(36))
    assert "i from an array" in rainlab.generate("model", driver=index).attrs["driver"]
    assert "terciles of i" in rainlab.generate("model", years=1, terciles={"i": [1, 0, 0]}).driver


def test_a_catchment_is_the_weighted_mean_of_the_same_rain():
    saved()
    sites = rainlab.generate("model", years=2)["pr"]
    Path("areas.csv").write_text(f"{sites.site.values[0]},30\n{sites.site.values[2]},10\n")
    assert generate("--years 2 --weights areas.csv --out mean.nc") == 0
    mean = xr.load_dataarray("mean.nc").sel(site="catchment")
    np.testing.assert_allclose(mean, 0.75 * sites[..., 0] + 0.25 * sites[..., 2], rtol=1e-6)


def test_unasked_dates_move_to_where_the_format_has_room():
    model, writer = (
        rainlab.fit(random_record(), "markov_gamma"),
        rainlab.create("writer", "aquacrop"),
    )
    assert Generation(model, Request(years=150), writer=writer).start == 1950
    for request in (Request(years=150, start=2000), Request(years=200)):
        with pytest.raises(rainlab.RainlabError, match="holds the years 1902 to 2099"):
            Generation(model, request, writer=writer)
