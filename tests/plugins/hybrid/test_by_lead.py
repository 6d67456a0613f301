from functools import cache

import numpy as np
import pytest
import scipy

import rainlab
from rainlab.evaluation.tasks import Forecast
from rainlab.testing.samples import awkward_record, made_up_archive
from rainlab_hybrid.by_lead import expected_scores, lag_correlation

RECORD = rainlab.read(months=[5, 6, 7, 8], years=[1991, 2002])
RECORD = RECORD.select_sites(RECORD.sites[:4])
TRAIN, TEST = RECORD.split("2000")
ARCHIVE = made_up_archive(RECORD)
TASK = Forecast(horizon=3)
SCORED = TASK.scored_days(RECORD, RECORD.seasons >= 2000)
QUICK = {"zoner": "single", "dependence": "gaussian"}
REGIME = {"regime": {"name": "hmm", "states": 2, "restarts": 1}}


def fit(name, archive=ARCHIVE, train=TRAIN, **options):
    return rainlab.fit(
        train, name, covariates={"nwp": archive}, task="forecast", horizon=3, **options
    )


@cache
def predicted(name):
    model = fit(name, **{"glm": QUICK, "regime_copula": QUICK | REGIME}.get(name, {}))
    return model, TASK.predict(model, RECORD, SCORED, 100, 0)


@pytest.mark.parametrize("name", ["glm", "regime_copula"])
def test_the_skill_of_an_archive_is_found_and_every_lead_is_calibrated(name):
    (model, ensemble), (_, usual) = predicted(name), predicted("climatology")
    skill = [
        rainlab.score(ensemble.sel(lead=[n]), TEST, reference=usual, metrics="crps")["crpss"]
        for n in (1, 2, 3)
    ]
    assert skill[0] > skill[1] > skill[2] > 0.1
    observed = RECORD.values[SCORED]
    above = (observed > ensemble.quantile(0.9, "member").values).sum(axis=(1, 2))
    assert (above / np.isfinite(observed).sum() < 0.13).all()
    TASK.check_leaks(model, RECORD, SCORED)


def test_members_hang_together_across_sites_and_days():
    model, _ = predicted("glm")
    wettest = np.nan_to_num(RECORD.values).min(axis=1).argmax()
    rain = model.forecast(RECORD, origins=[wettest - 3], members=2000).values[:, :, 0]
    assert np.corrcoef(rain[:, 2].T)[0, 1] > 0.2
    assert np.corrcoef(rain.sum(axis=2).T)[1, 2] > 0.05


def test_a_day_without_a_run_is_forecast_from_the_rest_also_when_saved():
    model, _ = predicted("glm")
    model.driven_by({"nwp": ARCHIVE[:100]}).save("model")
    ensemble = TASK.predict(rainlab.load("model"), RECORD, SCORED, 50, 0)
    score = rainlab.score(ensemble, TEST, reference=predicted("climatology")[1], metrics="crps")
    assert -0.03 < score["crpss"] < 0.12
    with pytest.raises(rainlab.RainlabError, match="task=simulate"):
        model.simulate(TEST)


@pytest.mark.parametrize("occurrence_only", [False, True])
def test_gaps_a_dry_site_and_a_site_without_runs_do_no_harm(occurrence_only):
    record = awkward_record()
    archive = made_up_archive(record).isel(site=slice(5), lead=slice(2))
    record = rainlab.Record.from_array(record.rain, occurrence_only=occurrence_only)
    model = fit("regime_copula", archive, record, **QUICK, **REGIME)
    scored = TASK.scored_days(record, record.seasons < record.seasons[0] + 5)
    means, observed = (
        TASK.predict(model, record, scored, 5, 0).mean("member"),
        record.values[scored],
    )
    for lead in means.values:
        found = np.nanmean(lead + 0 * observed, axis=0)
        np.testing.assert_allclose(found, np.nanmean(observed, axis=0), rtol=0.3, atol=0.01)


@pytest.mark.parametrize("truth", [0.0, 0.3])
def test_persistence_is_recovered_through_the_dry_days(truth):
    normals = np.random.default_rng(0).multivariate_normal([0, 0], [[1, truth], [truth, 1]], 20000)
    levels = scipy.special.ndtr(normals.T)[..., None]
    scores = expected_scores(np.where(levels < 0.6, 0, levels), np.maximum(levels, 0.6))
    assert lag_correlation(*scores) == pytest.approx(truth, abs=0.04)
