import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

import rainlab
from rainlab import Forecaster
from rainlab.registry import registry
from tests.commands import UNTRACKED, write_rain
from tests.commands import rainlab as command
from tests.records import random_record, record_of

QUICK = "--periods", "2,10", "--years", "100", "--refits", "3"


class Exponential(Forecaster):
    """Independent days, whose return levels have a closed form."""

    name = "exponential"

    def fit(self, record, covariates, context):
        rain = record.values
        self.wet = (rain > 0).sum(axis=0) / np.isfinite(rain).sum(axis=0)
        self.mean = np.nanmean(rain, axis=0) / self.wet

    def simulate(self, covariates, members, rng, carry):
        chance = 1 - rng.random((members, len(covariates), len(self.wet)), np.float32)
        rain = np.maximum(-self.mean * np.log(chance / self.wet), 0)
        return xr.DataArray(rain, dims=("member", "time", "site"))


@pytest.fixture
def truth(monkeypatch):
    """Ten years at 100 independent sites, half of which open seven years late."""
    monkeypatch.setitem(registry().entries, "forecaster", dict(registry().entries["forecaster"]))
    rainlab.register(Exponential)
    rng = np.random.default_rng(0)
    rain = rng.exponential(20, (3650, 100)) * (rng.random((3650, 100)) < 0.1)
    rain[:2500, ::2] = np.nan
    return record_of(rain, calendar="noleap")


def test_intervals_cover_the_true_level_and_widen_with_gaps(truth):
    model = rainlab.fit(truth, "exponential")
    table = rainlab.design(model, truth, periods=[10], days=[1], droughts=[1], years=200).table
    rows = table[(table.quantity == "wettest_1_day") & (table.site != "catchment")]
    level = -20 * np.log((1 - 0.9 ** (1 / 365)) / 0.1)
    assert 0.83 <= ((rows.lower < level) & (level < rows.upper)).mean() <= 0.97
    width = (rows.upper - rows.lower).to_numpy()
    assert width[::2].mean() > 1.3 * width[1::2].mean()
    # The yearly total is a binomial number of exponential days.
    count = np.arange(1, 366)
    chances = scipy.stats.binom.pmf(count, 365, 0.1)
    level = scipy.optimize.brentq(
        lambda x: chances @ scipy.special.gammainc(count, x / 20) - 0.1, 1, 999
    )
    rows = table[(table.quantity == "driest_1_year") & (table.site != "catchment")]
    assert 0.83 <= ((rows.lower < level) & (level < rows.upper)).mean() <= 0.97


def test_a_catchment_of_one_site_is_that_site_and_ids_stay_text():
    record = random_record(days=7305)
    ids = ["=1+1", "<b>x</b>", "007"]
    record = dataclasses.replace(record, rain=record.rain.assign_coords(site=ids))
    model = rainlab.fit(record, "markov_gamma")
    options = {"periods": [5], "days": [3], "droughts": [2], "years": 50, "refits": 0}
    values = rainlab.design(model, record, weights={"007": 2}, **options)
    table = values.table.set_index("site")
    np.testing.assert_array_equal(table.loc["catchment", "model"], table.loc["007", "model"])
    wettest = record.rain.sel(site="007").to_series().rolling(3).sum().max()
    assert table.loc["007", "record_extreme"].iloc[0] == pytest.approx(wettest)
    values.save("out")
    assert "<b>x" not in Path("out/design.html").read_text(encoding="utf-8")
    assert "'=1+1" in Path("out/design.csv").read_text()


def test_the_command_finds_the_record_and_warns_of_a_model_that_replays_it():
    write_rain()
    assert command("run", *UNTRACKED, "hydra.run.dir=run").code == 0
    result = command("design", "run", *QUICK, "--days", "1", "--droughts", "1")
    assert result.out.startswith("The 10-year level of the wettest day for the mean of 3 sites")
    assert "replays observed days" in result.out
    assert "season, of 2 month(s)" in result.out
    table = pd.read_csv("design/design.csv")
    assert (table.record_years == 3).all()
    assert "add --overwrite" in command("design", "run", *QUICK).err
    shutil.move("rain.csv", "moved.csv")
    assert rainlab.design("run", periods=[2], years=20, refits=0).table.record.isna().all()
    options = "--days", "1", "--droughts", "1", "--data", "moved.csv", "--overwrite"
    assert command("design", "run", *QUICK, *options).code == 0
    pd.testing.assert_frame_equal(pd.read_csv("design/design.csv"), table)


def test_wet_and_dry_days_alone_give_dry_spells():
    record = rainlab.Record.from_array(random_record().rain, occurrence_only=True)
    values = rainlab.design(
        rainlab.fit(record, "climatology"), record, periods=[2], years=20, refits=0
    )
    assert set(values.table.quantity) == {"longest_dry_spell"}
    assert "longest dry spell" in repr(values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--periods 1", "--periods must be at least 2"),
        ("--periods 100 --years 500", "needs --years 1000"),
        ("--days one", "needs numbers"),
        ("--refits 1", "at least 3"),
        ("--weights areas.csv", "no file areas.csv"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message):
    rainlab.fit(random_record(), "climatology").save("model")
    assert message in command("design", "model", *arguments.split()).err
    assert not Path("design").exists()
