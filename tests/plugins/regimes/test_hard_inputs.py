import numpy as np
import pytest

import rainlab
from rainlab_regimes.hmm import HMM, NHMM
from rainlab_regimes.kmeans import KMeansRegimes
from tests.plugins.regimes.made_up import draw, evidence_of, features, fitted, record_of

SIMPLE = {"zoner": "single", "dependence": "independent", "marginal": "gamma", "conditional": False}


def nearly_dry_season():
    rain = np.zeros((90, 4))
    rain[[10, 11, 60], [0, 1, 1]] = 2.0, 0.3, 7.5
    return record_of(rain)


@pytest.mark.parametrize("kind", [HMM, NHMM, KMeansRegimes])
def test_eight_states_on_one_nearly_dry_season(kind, caplog):
    record = nearly_dry_season()
    model = fitted(kind(states=8, analysis="full"), record)
    arrays = [value for value in model.get_state().values() if isinstance(value, np.ndarray)]
    assert all(np.isfinite(array).all() for array in arrays)
    used = np.unique(model.smooth(record, features(record)).argmax("state"))
    empty = ", ".join(str(state + 1) for state in range(8) if state not in used)
    assert f"Regime(s) {empty} of 8 are empty" in caplog.text
    if kind is NHMM:
        assert len(model.report(evidence_of(record, features(record)))) == 4


def test_em_stopped_by_its_cap_is_reported_as_not_converged(caplog):
    record, x, _ = draw(500, sites=4)
    model = fitted(NHMM(states=3, max_iterations=4), record, x)
    assert "has not converged in 4 iterations" in caplog.text
    assert model.diagnose(evidence_of(record, x))["em_converged"] == 0
    assert (np.diff(model.objective) > 0).all()
    caplog.clear()
    assert fitted(NHMM(states=3, restarts=1), record, x).converged
    assert not caplog.text


@pytest.mark.parametrize("kind", [HMM, KMeansRegimes])
def test_gaps_and_a_wholly_missing_day_are_not_taken_for_dry(kind):
    record, x, truth = draw(3000, sites=10)
    gaps = np.random.default_rng(0).random(record.values.shape) < 0.1
    gaps[100] = True
    holed = record.with_values(np.where(gaps, np.nan, record.values))
    whole, model = (fitted(kind(states=3, restarts=2), r, x) for r in (record, holed))
    assert model.log_emissions(holed).values[100] == pytest.approx(0)
    assert (model.decode(holed, x).values == whole.decode(record, x).values).mean() > 0.88
    if kind is HMM:
        assert abs((model.wet_probability - truth["wet"]).mean()) < 0.015
    else:
        assert abs((model.centres - whole.centres).mean()) < 0.04


def test_gauges_that_are_always_dry_always_missing_or_a_copy(caplog):
    rain = draw(700, sites=6)[0].values.copy()
    rain[:, 0], rain[:, 1], rain[:, 2] = 0, np.nan, rain[:, 3]
    record = record_of(rain)
    model = rainlab.fit(record, regime={"name": "nhmm", "states": 3, "restarts": 1}, **SIMPLE)
    simulated = model.simulate(record, members=5)
    assert simulated["site"].values.tolist() == ["0", "2", "3", "4", "5"]
    assert caplog.records
    assert simulated.sel(site="0").max() == 0
    assert simulated.sel(site="2").mean() == pytest.approx(rain[:, 3].mean(), rel=0.2)


def test_rounded_amounts_do_not_collapse_a_component():
    record, x, _ = draw(1000, sites=3)
    coarse = record.with_values(np.ceil(record.values / 5) * 5)
    model = fitted(HMM(states=2, gamma_components=4, restarts=1), coarse, x)
    assert model.gamma_shape.max() <= 10 + 1e-9
    assert model.log_emissions(coarse).max() < 0


@pytest.mark.parametrize("regime", ["hmm", "nhmm", "kmeans"])
def test_an_occurrence_record_is_fitted_saved_and_simulated(regime, tmp_path):
    record = record_of(draw(700, sites=4)[0].values, occurrence_only=True)
    model = rainlab.fit(record, regime={"name": regime, "states": 2}, **SIMPLE)
    model.save(tmp_path / "model")
    simulated = rainlab.load(tmp_path / "model").simulate(record, members=20)
    np.testing.assert_array_equal(simulated, model.simulate(record, members=20))
    assert set(np.unique(simulated)) == {0, 1}
    assert simulated.mean() == pytest.approx(record.values.mean(), abs=0.03)
