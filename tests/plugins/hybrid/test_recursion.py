"""The compiled loop against the NumPy form that the model is fitted with."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import scipy
import xarray as xr

import rainlab
from rainlab import Origins
from rainlab_hybrid.base import training_margins
from rainlab_hybrid.conditional import Labelled
from tests.fixtures.write import HERE

RECORD = rainlab.read(years=[1991, 1996])


class Known:
    """A copula whose every day is the same row of uniforms."""

    def __init__(self, uniforms):
        self.uniforms = uniforms

    sample_scores = rainlab.DependenceModel.sample_scores

    def sample(self, size, rng):
        return xr.DataArray(np.tile(self.uniforms, (size, 1)), dims=("time", "site"))


@pytest.fixture(scope="module", params=["simulate", "forecast"])
def model(request):
    return rainlab.fit(
        RECORD,
        regime={"name": "hmm", "states": 3, "restarts": 1},
        zoner="single",
        marginal="gamma",
        dependence="independent",
        covariates={"index": "synthetic"},
        task=request.param,
    )


def untuned(model, copulas):
    fitted = model.forecaster._recursion
    return replace(fitted, copulas=copulas, tuning=0 * fitted.tuning)


def test_the_fitted_cdf_of_simulated_rain_gives_back_the_uniforms_that_drew_it(model):
    rng = np.random.default_rng(0)
    uniforms, states = rng.random((3, 12)), rng.integers(3, size=300)
    recursion = untuned(model, list(map(Known, uniforms)))
    days = RECORD.select_days(slice(300))
    covariates = model.predictors.on(days.days)

    rain = days.with_values(recursion.simulate(covariates, 1, rng, {}, states).values[:, 0])

    conditional = recursion.conditional
    labelled = Labelled(rain, covariates, conditional.lags.before_each_day(rain), states)
    margins, _ = training_margins(conditional, labelled, recursion.amounts.powers)
    lower, upper = margins.intervals(rain, states, recursion.amounts)
    # The lightest rain of a marginal is one amount, which many uniforms give.
    exact = (rain.values > np.float32(0.1)) & (uniforms[states] > 1 - 0.97 * margins.wet)
    assert 0.2 < exact.mean() < 0.8
    np.testing.assert_allclose(upper.values[exact], uniforms[states][exact], atol=1e-4)
    assert (uniforms[states] <= upper.values)[rain.values == 0].all()
    assert (lower.values[rain.values == 0] == 0).all()


def test_states_are_drawn_with_the_chances_of_the_state_regression(model):
    # State k makes exactly k sites wet, so the rain shows which state was drawn.
    copulas = [Known(np.arange(12) < state) for state in range(3)]
    recursion = untuned(model, copulas)
    conditional, rows, last = recursion.conditional, np.array([40, 200, 500]), np.array([0, 2, 1])
    covariates = model.predictors.on(RECORD.days)
    ahead = [covariates[rows + 1]]
    origins = Origins(history=RECORD, covariates=covariates, positions=rows, ahead=ahead)

    rain = recursion.forecast(origins, last, 20_000, np.random.default_rng(0)).values[0]

    drawn = np.eye(3)[(rain > 0).sum(axis=2)].mean(axis=1)
    memory = conditional.lags.before_each_day(RECORD).take(rows + 1)
    logits = conditional.state_logits(conditional.exogenous(ahead[0]), memory, last)
    np.testing.assert_allclose(drawn, scipy.special.softmax(logits, axis=1), atol=0.012)


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("default", [1059.12, 264.09, 219.86, 498.97, 138.92, 388.53]),
        ("glm", [737.24, 334.27, 289.76, 643.98, 222.17, 617.68]),
        ("gamma", [2081.26, 432.56, 368.0, 342.57, 156.21, 286.57]),
    ],
)
def test_a_model_of_the_first_release_turns_uniforms_into_the_rain_that_it_did(name, totals):
    """The totals are what that release gives."""
    saved = rainlab.load(HERE / "format_1" / "models" / name)
    count = len(saved.forecaster._recursion.copulas)
    copulas = [Known([0.995, 0.9, 0.8, 0.97, 0.5, 0.85])] * count
    rain = replace(saved.forecaster._recursion, copulas=copulas).simulate(
        saved.predictors.on(saved.fitted_on[:40]),
        1,
        np.random.default_rng(0),
        {},
        np.arange(40) // 3 % count,
    )
    np.testing.assert_allclose(rain.values[:, 0].sum(axis=0), totals, rtol=2e-3)


def test_no_draw_of_a_copula_is_used_twice_and_a_copy_of_the_supply_makes_the_same(model):
    recursion = model.forecaster._recursion
    supply = recursion._supply(300, np.random.default_rng(0))

    def batch(supply, state):
        supply.refill(state, left=10**6)
        return supply.draws.scores[state, : supply.draws.held[state], :12].copy()

    rows = np.vstack([batch(supply, state) for state in [0, 1, 2] * 5])
    assert len(np.unique(rows, axis=0)) == len(rows) > 2500
    np.testing.assert_array_equal(batch(copy.deepcopy(supply), 1), batch(supply, 1))


def test_a_season_keeps_its_effect_from_one_block_to_the_next(model):
    fitted, rng, carry = model.forecaster._recursion, np.random.default_rng(0), {}
    recursion = replace(fitted, season_effect=replace(fitted.season_effect, spread=np.ones(2)))
    (early, _), (late, season) = (
        recursion._shifts(RECORD.days[rows], 2, rng, carry)
        for rows in (np.s_[:500], np.s_[500:900])
    )
    assert np.bincount(season).tolist() == [231, 169]
    np.testing.assert_array_equal(late.odds[0], early.odds[1])
    assert (late.odds[1] != late.odds[0]).all()
