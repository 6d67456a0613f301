"""One pass through each library, which `make test-versions` repeats with other versions of them."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainlab
from tests.commands import rainlab as command
from tests.commands import tracked
from tests.records import random_record


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_dates_survive_netcdf(calendar):
    model = rainlab.fit(random_record(calendar=calendar), "climatology")
    rainlab.generate(model, "rain.nc", years=2, start=2400)
    back = rainlab.read("rain.nc")
    assert (back.days.calendar, back.days.iso(0)) == (calendar, "2400-01-01")
    np.testing.assert_allclose(back.values, rainlab.generate(model, years=2, start=2400).pr[0])


@pytest.mark.slow
def test_a_tracked_sweep_with_reports():
    rainlab.read(months=[6, 7]).rain[:, :4].to_pandas().rename_axis("date").to_csv("rain.csv")
    words = "data.path=rain.csv", "members=10", "hydra.sweep.dir=sweep", "regime.states=2"
    result = command("run", "-m", "zoner=dtw_kmeans,kmeans", *words)
    assert result.code == 0, result.err
    assert [run.info.status for run in tracked()] == ["FINISHED"] * 3
    assert "could not" not in result.err
    assert Path("sweep/comparison.html").is_file()
    ensemble = xr.load_dataarray("sweep/0/ensemble.nc")
    assert rainlab.score(ensemble, rainlab.read("rain.csv"))["crps_fair"] > 0
    assert (
        command("design", "sweep/0", "--periods", "2", "--years", "20", "--refits", "0").code == 0
    )
