import json
from pathlib import Path

import numpy as np
import pytest

from rainlab import RainlabError
from rainlab_deep.modes import analysis
from rainlab_deep.modes.analysis import Latent
from rainlab_deep.modes.region import region_mask
from rainlab_deep.modes.spectrum import Modes, enrichment, frequency, growth
from tests.plugins.deep.made_up import fronts, grid_record, wave
from tests.records import monthly_index, random_record

# The two eastern columns of `fronts`.
EAST = [[-2.75, 39], [0, 39], [0, 45], [-2.75, 45]]


def test_two_waves_are_separated_into_their_frequencies_decays_and_fields():
    strong, weak = 3 * wave(64, 0.11, 0.02), wave(64, 0.3, 0.05) * np.c_[[1, 0, -1]]
    noise = 1e-3 * np.random.default_rng(0).normal(size=strong.shape)
    modes = Modes.of((strong + weak + noise).reshape(64, -1), np.eye(36))
    np.testing.assert_allclose(frequency(modes.eigenvalues[:2]), [0.11, 0.3], atol=1e-3)
    np.testing.assert_allclose(growth(modes.eigenvalues[:2]), [-0.02, -0.05], atol=2e-3)
    first = (modes.coefficients[:, :1] @ modes.maps[:1]).real
    np.testing.assert_allclose(first, strong.reshape(64, -1), atol=0.05)
    assert modes.amplitude[0] == pytest.approx(np.sqrt(np.mean(strong**2)), rel=0.01)


@pytest.mark.parametrize(("value", "eigenvalue"), [(0.0, 0), (2.0, 1)])
def test_constant_states_have_one_mode(value, eigenvalue):
    modes = Modes.of(np.full((20, 3), value), np.ones((3, 5)))
    np.testing.assert_allclose(modes.eigenvalues, [eigenvalue], atol=1e-6)
    assert np.isfinite(modes.maps).all()


def test_enrichment_is_share_of_weight_over_share_of_observed_sites():
    weights, region = np.array([6, 1, 1, 2, np.nan]), np.array([1, 0, 0, 0, 1], bool)
    assert enrichment(weights, region) == pytest.approx(0.6 / 0.25)


def test_a_regional_oscillation_is_found_in_every_season_and_not_in_shuffled_days():
    field = wave(366, 0.125, 0, rows=4) * np.c_[[1, 0, 0, 0]]
    record, flat = grid_record(2 + field), field.reshape(366, -1)
    latent, region = Latent.of(record, flat, flat), np.arange(48) < 12
    starts, length = analysis.window_starts(record, record, 16)
    modes, shuffled = (
        analysis.window_modes(latent, starts[::10], length, region, rng)
        for rng in (None, np.random.default_rng(0))
    )
    table = analysis.spectrum_table(modes[modes["mode"] == 0], shuffled)
    assert table["season"].tolist() == ["DJF", "MAM", "JJA", "SON"]
    np.testing.assert_allclose(table[["modulus", "frequency (cycles/day)"]], [[1, 0.125]] * 4, 0.01)
    assert (table["modulus, days shuffled"] < 0.5).all()
    table = analysis.enrichment_table(modes, shuffled)
    np.testing.assert_allclose(table.iloc[:, 1:4], [[1, 4, 100]] * 4, atol=1e-3)


def test_windows_lie_in_the_test_period_and_shrink_to_fit_its_seasons():
    record = fronts(800, months=[1])
    starts, length = analysis.window_starts(record, record.split("2001")[1], 64)
    assert (starts.tolist(), length) == ([31, 62], 31)


def test_an_amplitude_follows_the_index_that_drives_it_and_no_other():
    driver, unrelated = np.random.default_rng(0).normal(size=(2, 120))
    record = random_record(3650, 36)
    month = (record.days.year - 2000) * 12 + record.days.month - 1
    field = wave(3650, 0.2, 0).reshape(3650, -1) * np.exp(driver[month, None] / 2)
    modes = Latent.of(record, field, field).overall_modes()
    sources = {"driver": monthly_index(driver, 2000), "other": monthly_index(unrelated, 2000)}
    amplitudes = analysis.monthly_amplitudes(modes, record.days, 1)
    table = analysis.index_table(amplitudes, analysis.monthly_indices(sources), 1)
    assert table["by month"][0] > 0.9 > 0.25 > abs(table["by month"][1])
    assert table["p (seasons)"][0] < 0.01 < table["p (seasons)"][1]


def test_corners_geojson_and_a_mask_file_give_the_same_region():
    record = fronts(5)
    expected = record.rain["lon"].values > -2.75
    whole, west = [[-9, 39], [1, 39], [1, 45], [-9, 45]], [[-8, 39], *EAST[::3], [-8, 45]]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [whole, west]}}
    Path("r.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    mask = record.grid.mask[::-1, -2:].astype(float)
    mask.assign_coords(lon=mask["lon"] % 360).rename(lon="longitude").to_netcdf("r.nc")
    for region in (EAST, "r.geojson", "r.nc"):
        np.testing.assert_equal(region_mask(region, record), expected)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("absent.nc", "No such file"),
        ("point.json", "a Point has no area"),
        (EAST[:2], "three or more corners"),
        ([corner[::-1] for corner in EAST], "longitude first"),
    ],
)
def test_a_bad_region_is_one_clear_error(region, message):
    Path("point.json").write_text('{"type": "Point", "coordinates": [0, 0]}')
    with pytest.raises(RainlabError, match=message):
        region_mask(region, fronts(5))
