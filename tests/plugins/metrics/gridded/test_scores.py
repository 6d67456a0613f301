import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainlab
from rainlab import RainlabError
from rainlab_metrics.gridded.figures import heaviest_days
from tests.plugins.deep.made_up import grid_record
from tests.records import record_of


def ensemble_of(record, *members):
    return xr.concat([record.with_values(values).rain for values in members], "member")


def fss(forecast, observed, threshold, window):
    record = grid_record(observed)
    ensemble = ensemble_of(record, record.grid.to_sites(forecast))
    metrics = {"fss": {"thresholds": [threshold], "windows": [window]}}
    return rainlab.score(ensemble, record, metrics=metrics)[f"fss_{threshold}mm_{window}"]


def test_detection_and_wet_errors_on_a_table_that_can_be_counted():
    # Two hits (one exactly at the threshold), a miss, two false alarms, a dry day and a gap.
    record = record_of([1, 5, 3, 0, 0.5, 0, np.nan])
    mean = np.c_[[1, 2, 0, 4, 1, 0, 9]]
    metrics = {"detection": {"thresholds": [1]}, "wet_errors": {}}
    assert rainlab.score(ensemble_of(record, 0 * mean, 2 * mean), record, metrics=metrics) == (
        pytest.approx(
            {
                "pod_1mm": 2 / 3,
                "far_1mm": 2 / 4,
                "csi_1mm": 2 / 5,
                "frequency_bias_1mm": 4 / 3,
                "mae_wet": (0 + 3 + 3) / 3,
                "rmse_wet": np.sqrt((0 + 9 + 9) / 3),
            }
        )
    )


def test_the_change_is_negative_for_the_better_forecast():
    record = record_of([0, 0])
    ours, theirs = ensemble_of(record, np.c_[[1, 1]]), ensemble_of(record, np.c_[[1, 7]])
    scores = rainlab.score(ours, record, reference=theirs, metrics="error_change")
    assert scores == pytest.approx({"mae_change_reference": -75, "rmse_change_reference": -80})


def test_without_an_event_the_undefined_scores_are_absent():
    record = grid_record(np.zeros((3, 4, 4)))
    metrics = ["detection", "wet_errors", "fss", "errors"]
    scores = rainlab.score(ensemble_of(record, record.values), record, metrics=metrics)
    assert set(scores) == {"mae", "rmse", "bias"}


@pytest.mark.parametrize("window", [3, 5, 9, 17])
@pytest.mark.parametrize("threshold", [1, 10])
def test_fss_equals_that_of_the_scores_package(threshold, window):
    from scores.spatial import fss_2d

    # It counts a masked cell as dry. The two agree where no square holds both rain and mask.
    storms = np.random.default_rng(0).gamma(0.4, 12, (2, 4, 12, 9)).round(1)
    fields = np.pad(storms, ((0, 0), (0, 0), (18, 18), (18, 18)))
    expected = fss_2d(
        *(xr.DataArray(field, dims=("time", "y", "x")) for field in fields),
        event_threshold=threshold,
        window_size=(window, window),
        spatial_dims=("y", "x"),
        threshold_operator=np.greater_equal,
    )
    fields[1, :, :2] = np.nan
    assert fss(*fields, threshold, window) == pytest.approx(float(expected))


@given(st.integers(0, 999), st.sampled_from([1, 3, 5, 17]))
def test_fss_with_masks_and_gaps_equals_a_count_square_by_square(seed, window):
    rng = np.random.default_rng(seed)
    forecast, observed = rng.gamma(0.5, 4, (2, 3, 5, 6))
    observed[:, rng.random((5, 6)) < 0.3] = np.nan
    observed[rng.random(observed.shape) < 0.1] = np.nan
    shares, reach = [], window // 2
    for day, y, x in np.argwhere(~np.isnan(observed)):
        square = np.s_[day, max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        seen = ~np.isnan(observed[square])
        shares.append([np.mean(field[square][seen] >= 1) for field in (forecast, observed)])
    expected = 1 - np.sum(np.diff(shares) ** 2) / np.sum(np.square(shares))
    assert fss(forecast, observed, 1, window) == pytest.approx(expected)


def test_an_even_window_is_refused():
    with pytest.raises(RainlabError, match="odd"):
        rainlab.create("metrics", "fss", windows=[4])


def test_the_heaviest_days_are_separate_storms_that_were_observed():
    rain = np.zeros((40, 3))
    rain[[5, 6, 20]] = np.c_[[30, 40, 10]]
    rain[35] = 99, np.nan, np.nan
    assert heaviest_days(record_of(rain), 3) == [6, 20]
