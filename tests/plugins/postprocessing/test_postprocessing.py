import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import rainlab
from rainlab.evaluation.tasks import Forecast
from rainlab.testing.samples import made_up_archive
from rainlab_postprocessing.base import coupled
from rainlab_postprocessing.emos import fit_censored
from rainlab_postprocessing.idr import isotonic_distributions
from tests import commands

RECORD = rainlab.read(months=[5, 6, 7, 8], years=[1991, 2002])
RECORD = RECORD.select_sites(RECORD.sites[:4])
TRAIN, TEST = RECORD.split("2000")
ARCHIVE = made_up_archive(RECORD)
TASK = Forecast(horizon=3)
SCORED = TASK.scored_days(RECORD, RECORD.seasons >= 2000)


def predicted(name, archive=ARCHIVE, **options):
    covariates = {"nwp": archive}
    model = rainlab.fit(TRAIN, name, covariates=covariates, task="forecast", horizon=3, **options)
    return TASK.predict(model, RECORD, SCORED, 100, 0)


def test_the_raw_ensemble_is_the_archive_with_its_own_number_of_members():
    ensemble = predicted("raw_ensemble").sel(lead=2)
    expected = ARCHIVE.sel(lead=2, issued=RECORD.days[SCORED].shifted(-2).time)
    np.testing.assert_allclose(ensemble, expected.transpose("member", ...), rtol=1e-5)


@pytest.mark.parametrize("name", ["emos", "idr"])
def test_post_processing_beats_the_raw_ensemble_and_without_runs_is_climatology(name):
    def skill(ensemble, reference):
        return rainlab.score(ensemble, TEST, reference=predicted(reference), metrics="crps")[
            "crpss"
        ]

    assert skill(predicted(name), "raw_ensemble") > 0.05
    assert skill(predicted(name, ARCHIVE[:800]), "climatology") == pytest.approx(0, abs=0.02)


def test_a_pool_takes_each_member_whole_from_one_of_its_models():
    covariates = {"nwp": ARCHIVE.isel(member=[0])}
    options = {"covariates": covariates, "task": "forecast", "horizon": 3}
    pool, *parts = (
        rainlab.fit(TRAIN, model, **options).forecast(RECORD, origins=range(50, 70), members=200)
        for model in (
            {"name": "pool", "models": ["persistence", "raw_ensemble"]},
            "persistence",
            "raw_ensemble",
        )
    )
    first, second = ((pool.values == part.values).all(axis=(1, 3)) for part in parts)
    assert (first | second).all()
    assert first.mean() == pytest.approx(0.5, abs=0.03)


def test_without_an_archive_of_rain_it_is_refused():
    with pytest.raises(rainlab.RainlabError, match="needs a weather model's runs"):
        rainlab.fit(TRAIN, "emos", task="forecast", covariates={"x": "synthetic"})
    with pytest.raises(rainlab.RainlabError, match="to be of rain"):
        predicted("idr", (ARCHIVE - 3).rename("t2m").assign_attrs(units="K"))


def test_the_censored_regression_recovers_known_coefficients():
    rng, truth = np.random.default_rng(0), np.array([0.3, 0.8, -0.2, -0.7, 0.2, 0.3])
    design = np.c_[np.ones(20000), rng.normal(size=(20000, 2))]
    roots = rng.logistic(design @ truth[:3], np.exp(design @ truth[3:]))
    np.testing.assert_allclose(fit_censored(design, roots * (roots > 0.2), 0.2), truth, atol=0.03)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 4)), min_size=1, max_size=25))
def test_idr_equals_the_min_max_formula(pairs):
    x, y = np.array(pairs, float).T
    forecasts, amounts, cdf = isotonic_distributions(x, y)
    for row, column in np.ndindex(cdf.shape):
        expected = min(
            max((y[(x >= low) & (x <= high)] <= amounts[column]).mean() for high in forecasts[row:])
            for low in forecasts[: row + 1]
        )
        assert cdf[row, column] == pytest.approx(expected, abs=1e-6)


def test_coupled_levels_are_uniform_with_ties_and_absent_members_and_keep_the_ranks():
    rng = np.random.default_rng(0)
    raw = np.array([[0, 0, 0, 2, 5], [1, 2, 3, 4, 5], [1, np.nan, 3, 0, 9]]).T[:, :, None, None]
    levels = coupled(rng.random((5000, 3, 1, 1)), raw, rng)[:, :, 0, 0]
    assert scipy.stats.kstest(levels, "uniform").pvalue.min() > 0.001
    assert ((levels[:, 0] > 0.8) == (levels[:, 1] > 0.8)).all()


@pytest.mark.slow
def test_frankfurt_gives_the_published_crps_of_the_raw_ensemble_and_beats_its_rivals(real_data):
    quick = "output.report=false", "tracking.enabled=false", "metrics=crps", "hydra.run.dir=run"
    assert commands.rainlab("run", "experiment=frankfurt", "forecaster=pool", *quick).code == 0
    raw = commands.read("run/run.json")["baselines"]["raw_ensemble"]
    by_lead = [raw[f"crps/lead_{lead}"] for lead in range(1, 6)]
    np.testing.assert_allclose(by_lead, [0.752, 0.847, 0.856, 0.916, 0.980], atol=0.001)
    assert commands.read("run/metrics.json")["crps"] < 0.8
