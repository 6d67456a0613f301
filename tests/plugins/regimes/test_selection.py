import numpy as np
import pytest

from rainlab import RainlabError
from rainlab.storage.serialisation import read_state, write_state
from rainlab_regimes.chains import Chains
from rainlab_regimes.hmm import HMM, NHMM
from rainlab_regimes.kmeans import KMeansRegimes
from tests.plugins.regimes.made_up import draw, evidence_of, features, fitted, record_of


def test_the_search_finds_the_true_numbers_of_states_and_gammas(tmp_path):
    record, x, _ = draw(1500, sites=8)
    write_state(fitted(HMM(states="auto", max_states=4, restarts=1), record, x), tmp_path)
    model = read_state(tmp_path)
    assert model.gamma_weight.shape == (8, 3, 1)
    assert model.selection.query("chosen")["model"].tolist() == ["states_3_gammas_1"]
    assert {"states_2_gammas_1", "states_4_gammas_1"} < set(model.selection["model"])


def test_a_choice_at_the_limit_of_the_search_is_flagged(caplog):
    record, x, _ = draw(800, sites=8)
    options = {"emissions": "bernoulli", "criterion": "nll_cv", "folds": 2, "restarts": 1}
    model = fitted(HMM(states="auto", max_states=2, **options), record, x)
    assert "still improves at regime.max_states=2" in caplog.text
    assert model.selection.sort_values("nll_cv")["model"].tolist() == [
        "states_2",
        "chains",
        "states_1",
    ]


@pytest.mark.parametrize("folds", [1, 4])
def test_impossible_folds_are_refused(folds):
    with pytest.raises(RainlabError, match=f"{folds} fold.s. of 2 training"):
        fitted(HMM(folds=folds), draw(700, sites=2)[0])


def test_criteria_by_hand():
    record, x, _ = draw(300, sites=4)
    rain = record.values.copy()
    rain[:10], rain[10:20, 0] = np.nan, np.nan
    record, train = record.with_values(rain), np.arange(300) < 200
    model = NHMM(states=3, gamma_components=2, harmonics=1, restarts=2)
    scores = fitted(model, record.select_days(train), x[train]).diagnose(
        evidence_of(record, x, train)
    )
    # First day and steps; slopes of one covariate and two harmonics; dry mass, weight and 2 Gammas.
    count = 2 + 6 + 3 * 2 + 4 * 3 * (1 + 1 + 4)
    deviance = -2 * model.log_likelihood(record.select_days(train), x[train])
    assert scores["aic"] == pytest.approx(deviance + 2 * count)
    assert scores["bic_days"] == pytest.approx(deviance + count * np.log(190))
    assert scores["bic_values"] == pytest.approx(deviance + count * np.log(750))
    held_out = model.log_likelihood(record.select_days(~train), x[~train])
    assert scores["nll_test"] == pytest.approx(-held_out / 400)
    assert "nll_test" not in model.diagnose(evidence_of(record, x))


def test_chains_start_again_after_a_gap():
    record = record_of(np.array([[1, 1, 0, np.nan, 0, 1]]).T, np.array([0, 1, 2, 3, 4, 9]))
    chains = Chains(record)
    after_rain, at_start = (1 + 0.6) / 3, (2 + 0.6) / 4
    expected = at_start**2 * (1 - at_start) * after_rain * (1 - after_rain)
    assert chains.log_likelihood(record, None) == pytest.approx(np.log(expected))


def test_kmeans_decodes_to_the_nearest_centre_and_counts_the_steps():
    record, _, truth = draw(2000, sites=30)
    model = fitted(KMeansRegimes(states=3), record)
    path = model.decode(record, features(record)).values
    distances = np.linalg.norm(np.sqrt(record.values)[:, None] - model.centres, axis=2)
    np.testing.assert_array_equal(path, distances.argmin(axis=1))
    assert (path == truth["states"]).mean() > 0.95
    steps = np.bincount(3 * path[:-1] + path[1:]).reshape(3, 3)
    np.testing.assert_allclose(model.transition_matrix, steps / steps.sum(1)[:, None], atol=1e-3)
    with pytest.raises(RainlabError, match="more than the 2 days"):
        fitted(KMeansRegimes(states=3), record.select_days(slice(2)))
