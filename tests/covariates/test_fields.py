import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA
from statsmodels.multivariate.cancorr import CanCorr

from rainlab import Days, RainlabError, Record
from rainlab.covariates import patterns
from rainlab.covariates.cells import Field
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from rainlab.storage.serialisation import read_state, write_state

LAT, LON = np.arange(20.0, 71, 10), np.arange(-20.0, 21, 10)
ALL_YEAR = Days.between("1980-01-01", "1999-12-31")
WINTERS = ALL_YEAR[np.isin(ALL_YEAR.month, [12, 1, 2])][60:-31]


def field(days=ALL_YEAR, lat=LAT, lon=LON, amplitudes=None, units="hPa"):
    """A sum of three planes, which bilinear interpolation reproduces exactly."""
    if amplitudes is None:
        amplitudes = np.random.default_rng(0).standard_normal((len(days), 3)) * [5, 3, 1]
    y, x = np.meshgrid((lat - 45) / 17, ((lon + 180) % 360 - 180) / 14, indexing="ij")
    values = 1000 + np.tensordot(amplitudes, [1 + 0 * x, y, x], 1)
    coords = {"time": days.time, "lat": lat, "lon": lon}
    return xr.DataArray(values, coords, ("time", "lat", "lon"), attrs={"units": units})


def record(days=WINTERS, wet=0.4):
    rain = np.random.default_rng(1).random((len(days), 5)) < np.reshape(wet, (-1, 1))
    return Record.from_array(xr.DataArray(5.0 * rain, {"time": days.time}, ("time", "site")))


def fitted(source, train=None, forecast=False, **options):
    covariates = open_covariates({"psl": {"path": source} | options})
    return Predictors.fit(covariates, train or record(), forecast)


def test_components_equal_those_of_scikit_learn_on_area_weighted_training_days():
    source = field() + np.random.default_rng(2).standard_normal((len(ALL_YEAR), 6, 5))
    weighted = (source * np.sqrt(np.cos(np.radians(source.lat)))).sel(time=WINTERS.time)
    expected = PCA(0.8).fit_transform(weighted.values.reshape(len(WINTERS), -1))
    features = fitted(source).on(WINTERS)
    assert features["feature"].values.tolist() == ["psl_pc1", "psl_pc2"]
    np.testing.assert_allclose(abs(features), abs(expected / expected.std(axis=0)), atol=1e-3)


@pytest.mark.parametrize("shape", [(1100, 1200), (40, 300)])
def test_wide_and_large_fields_give_the_exact_components(shape):
    rng = np.random.default_rng(0)
    values = (rng.standard_normal((shape[0], 30)) * 0.9 ** np.arange(30)) @ rng.standard_normal(
        (30, shape[1])
    )
    values -= values.mean(axis=0)
    exact = PCA(0.99, svd_solver="covariance_eigh").fit(values)
    found, shares = patterns.principal(values.astype(np.float32), 0.99, None)
    np.testing.assert_allclose(shares, exact.explained_variance_ratio_, atol=1e-5)
    np.testing.assert_allclose(abs(found.T), abs(exact.components_), atol=1e-3)


@pytest.mark.parametrize("method", ["pca", "cca", "mean"])
def test_nothing_is_learned_outside_the_training_days(method):
    train, _ = record().split("1995-01-15")
    source = field()
    other = source.where(source.time < np.datetime64("1995-01-15"), 2 * source)
    first, second = (fitted(s, train, method=method).reductions["psl"] for s in (source, other))
    np.testing.assert_array_equal(first.weights, second.weights)
    np.testing.assert_array_equal(first.mean, second.mean)


@given(st.floats(3, 9), st.floats(0, 2), st.booleans(), st.booleans())
def test_another_grid_of_the_same_field_interpolates_to_it(step, offset, flip, wrap):
    lat, lon = np.arange(18 - offset, 80, step), np.arange(-22 - offset, 30, step)
    days = WINTERS[:3]
    other = Field(field(days, lat[::-1] if flip else lat, np.sort(lon % 360) if wrap else lon))
    own = Field(field(days))
    (values,) = other.blocks(np.arange(3), other.interpolation(own.lat, own.lon))
    np.testing.assert_allclose(values, own.data.values.reshape(3, -1), atol=1e-3)


def test_a_curvilinear_grid_has_areas_and_can_drive():
    fine = field(WINTERS, np.arange(18.0, 73), np.arange(-22.0, 23))
    lat, lon = np.meshgrid(fine.lat, fine.lon, indexing="ij")
    coords = {"time": fine.time, "lat": (("y", "x"), lat), "lon": (("y", "x"), lon)}
    curved = xr.DataArray(fine.values, coords, ("time", "y", "x"))
    ratio = Field(curved).areas / Field(fine).areas
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.03)
    predictors = fitted(field(WINTERS))
    driven = predictors.driven_by({"psl": curved})
    np.testing.assert_allclose(driven.on(WINTERS), predictors.on(WINTERS), atol=1e-3)


def test_a_climate_models_bias_is_removed_and_its_change_is_kept(tmp_path):
    write_state(fitted(field(), method="mean"), tmp_path)
    predictors = read_state(tmp_path)
    past = Days.between("1980-01-01", "1999-12-30", "360_day")
    future = Days.between("2080-01-01", "2099-12-30", "360_day")
    grid = np.arange(17.0, 75, 7), np.arange(-23.0, 25, 6) % 360
    baseline = 100 * field(past, *grid) + 900 * xr.DataArray(past.month, dims="time")
    baseline = baseline.assign_attrs(units="Pa")
    raised = (baseline + 200).assign_coords(time=future.time).assign_attrs(units="Pa")

    def in_winter(source, days):
        driven = predictors.driven_by({"psl": {"path": source, "baseline": baseline}})
        return driven.on(Days.between(*days)[np.isin(Days.between(*days).month, [12, 1])][:30])

    with pytest.raises(RainlabError, match=r"'Pa'.*baseline"):
        predictors.driven_by({"psl": raised})
    before = in_winter(baseline, ("1981-01-01", "1981-12-30"))
    after = in_winter(raised, ("2081-01-01", "2081-12-30"))
    assert abs(before.mean()) < 0.5
    assert 0.6 < before.std() < 1.4
    np.testing.assert_allclose((after.values - before.values) * predictors.scale, 2, rtol=0.06)


def test_seasonal_means_repeat_and_a_forecast_gets_only_finished_ones():
    source = field()
    areal = source.weighted(np.cos(np.radians(source.lat))).mean(["lat", "lon"])

    def in_winter_1990(**options):
        predictors = fitted(source, method="mean", **options)
        days = Days.between("1990-12-01", "1991-02-28")
        values = predictors.on(days).values[:, 0] * predictors.scale + predictors.centre
        return values + predictors.reductions["psl"].mean @ predictors.reductions["psl"].weights

    for options, first, last in [
        ({"seasonal": True}, "1990-12", "1991-02"),
        ({"seasonal": True, "forecast": True}, "1989-12", "1990-02"),
        ({"months": [9, 10], "forecast": True}, "1990-09", "1990-10"),
    ]:
        expected = areal.sel(time=slice(first, last)).mean().item()
        np.testing.assert_allclose(in_winter_1990(**options), expected, atol=1e-3)


def test_canonical_correlations_equal_those_of_statsmodels():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((60, 2))
    y = x @ [[1, 0.3], [-0.5, 1]] + 0.7 * rng.standard_normal((60, 2))
    _, correlations = patterns.canonical(x - x.mean(axis=0), y - y.mean(axis=0), 2)
    np.testing.assert_allclose(correlations, CanCorr(y, x).cancorr)


def test_cca_finds_the_weak_pattern_that_matters_where_pca_does_not():
    yearly = np.random.default_rng(3).standard_normal((22, 3)) * [5, 3, 2]
    source = field(amplitudes=yearly[ALL_YEAR.season(12) - 1979])
    driver = yearly[WINTERS.season(12) - 1979, 2]
    train = record(wet=0.45 + 0.07 * driver)
    found = {m: fitted(source, train, method=m, components=1).on(WINTERS) for m in ("cca", "pca")}
    assert np.corrcoef(found["cca"][:, 0], driver)[0, 1] > 0.95
    assert abs(np.corrcoef(found["pca"][:, 0], driver)[0, 1]) < 0.5


def test_masked_cells_are_ignored_and_a_missing_day_is_reported(caplog):
    source = field(WINTERS)
    masked = source.where(source.lat > 25)
    expected = fitted(source, bbox=[-30, 25, 30, 80]).on(WINTERS)
    np.testing.assert_allclose(fitted(masked).on(WINTERS), expected, atol=1e-4)
    fitted(source.where(source.time != source.time[5])).check_cover(WINTERS)
    assert "no value for 1 of the days" in caplog.text


def test_a_field_that_drives_nothing_need_not_cover_the_record():
    assert fitted(field(WINTERS[:10]), drives=False).on(WINTERS).shape == (len(WINTERS), 0)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (field(), {"bbox": [100, 0, 120, 10]}, "No cell lies in the bbox"),
        (field(), {"months": [1, 3]}, "covariates.psl.months must be consecutive"),
        (field(WINTERS[:400]), {"method": "cca"}, "4 whole training seasons"),
        (field(WINTERS) * 0, {}, "missing or constant"),
        (field(WINTERS).expand_dims(level=2), {}, "2 values of 'level'"),
        (field(WINTERS).drop_vars("lat"), {}, "lat and lon"),
    ],
)
def test_unusable_fields_are_refused(source, options, message):
    with pytest.raises(RainlabError, match=message):
        fitted(source, **options)


def test_unusable_drivers_are_refused():
    predictors = fitted(field())
    with pytest.raises(RainlabError, match="covers 20 to 40°N"):
        predictors.driven_by({"psl": field(lat=LAT[:3])})
    with pytest.raises(RainlabError, match="lacks some of the model's months"):
        predictors.driven_by({"psl": {"path": field(), "baseline": field(ALL_YEAR[:40])}})
    with pytest.raises(RainlabError, match="fitted on daily values"):
        predictors.driven_by({"psl": field().assign_attrs(months=1)})


def test_a_field_can_be_taken_at_each_gauge_beside_its_components():
    source, train = field(WINTERS), record()
    lat, lon = np.linspace(30, 45, len(train.sites)), np.linspace(-10, 5, len(train.sites))
    placed = train.rain.assign_coords(lat=("site", lat), lon=("site", lon))
    train = type(train).from_array(placed)
    features = fitted(source, train, components=2, at_sites=True).on(train.days)
    assert features["feature"].values[:3].tolist() == ["psl_pc1", "psl_pc2", "psl_at_0"]
    expected = source.sel(time=train.time).interp(lat=placed["lat"], lon=placed["lon"]).values
    expected = (expected - expected.mean(axis=0)) / expected.std(axis=0)
    np.testing.assert_allclose(features[:, 2:], expected, atol=2e-3)
    np.testing.assert_allclose(
        fitted(source, train, method="sites").on(train.days), features[:, 2:]
    )
