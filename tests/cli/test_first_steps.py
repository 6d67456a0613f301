"""What a new user does next, and the slips on the way."""

import json

import pytest
import xarray as xr

from tests.commands import UNTRACKED, latest_sweep, rainlab


def test_generated_csv_reads_back_one_member_at_a_time():
    rainlab("run", *UNTRACKED, "hydra.run.dir=r")
    for out in ("a.csv", "a.nc"):
        rainlab("generate", "r", "--years", 3, "--members", 2, "--out", out)
    assert "data.member: 0, 1" in rainlab("inspect", "a.csv").err
    facts = json.loads(rainlab("inspect", "a.csv", "data.member=1", "--json").out)
    assert facts["sites"] == 3
    mean = xr.load_dataset("a.nc")["pr"][1].mean()
    assert facts["mean_mm_per_day"] == pytest.approx(float(mean), abs=0.01)


def test_a_sweep_points_to_its_leader():
    result = rainlab("run", "-m", *UNTRACKED, "seed=0,1")
    leader = result.out.partition("The leader's run folder: ")[2].splitlines()[0]
    assert rainlab("generate", leader, "--years", 1, "--out", "a.nc").code == 0
    assert "rainlab compare" in rainlab("generate", latest_sweep(), "--out", "b.nc").err


def test_a_record_of_one_year_warns_in_the_run_and_of_the_dates_it_cannot_generate():
    year = "data.path=null", "data.years=[1991,1991]"
    assert "under three seasons" in rainlab("run", *UNTRACKED, *year, "hydra.run.dir=r").err
    assert "other dates are left out" in rainlab("generate", "r", "--out", "a.nc").err
    assert not rainlab("generate", "r", "--refit", "--out", "b.nc").err


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("run rain.csv", "data.path=rain.csv"),
        ("run --members 10", "members=VALUE"),
        ("run task.horizon=3", "It goes with task=forecast"),
        ("inspect rain.csv --units in", "data.units=VALUE"),
        ("inspect rain.csv data.years=1990", "[first"),
    ],
)
def test_a_slip_is_answered_with_the_right_form(command, advice):
    result = rainlab(*command.split())
    assert result.code == 1
    assert advice in result.err


def test_a_reference_score_a_hair_below_zero_keeps_the_skill_column():
    rainlab("run", *UNTRACKED, "metrics=crps", "objective=crps_fair", "hydra.run.dir=r")
    daily = xr.load_dataset("r/daily_scores.nc")
    daily["reference_crps_fair"].values.flat[0] = -1e-15
    daily.to_netcdf("r/daily_scores.nc")
    assert "crpss [95%]" in rainlab("compare", "r").out
