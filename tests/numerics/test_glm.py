import numpy as np
import pytest
import scipy
import statsmodels.api as sm

from rainlab.numerics.glm import Prior, fit_sites, fit_states


def prior(variances, groups=None):
    groups = np.arange(len(variances)) if groups is None else np.array(groups)
    return Prior(groups, np.array(variances, float), np.zeros(len(variances), bool))


def design(rng, days, predictors):
    return np.column_stack([np.ones(days), rng.standard_normal((days, predictors))])


@pytest.mark.parametrize("binary", [True, False])
def test_without_a_penalty_the_fit_is_that_of_statsmodels(binary):
    rng = np.random.default_rng(0)
    shared, local = design(rng, 1500, 2), rng.standard_normal((1500, 2))
    linear = (shared @ [0.3, 0.6, -0.4])[:, None] + 0.5 * local
    if binary:
        target = 1.0 * (rng.random(linear.shape) < scipy.special.expit(linear))
    else:
        target = rng.gamma(0.8, np.exp(linear) / 0.8)
    target[rng.random(target.shape) < 0.2] = np.nan

    fitted = fit_sites(shared, [local], target, prior([1e8] * 4), binary)

    family = sm.families.Binomial() if binary else sm.families.Poisson()
    for site in range(2):
        columns = np.column_stack([shared, local[:, site]])
        expected = sm.GLM(target[:, site], columns, family, missing="drop").fit().params
        np.testing.assert_allclose(fitted[:, site], expected, atol=2e-3)


def test_a_group_of_useless_predictors_is_shrunk_away_and_a_useful_one_is_not():
    rng = np.random.default_rng(1)
    shared = design(rng, 600, 22)
    chance = scipy.special.expit(shared[:, 1] - shared[:, 2])
    target = 1.0 * (rng.random((600, 5)) < chance[:, None])
    groups = [0, 1, 1] + [2] * 20

    learned = fit_sites(shared, [], target, prior([25] + [0] * 22, groups), True)
    free = fit_sites(shared, [], target, prior([25] * 23, groups), True)
    oracle = fit_sites(shared[:, :3], [], target, prior([25] * 3), True)

    np.testing.assert_allclose(learned[1:3], oracle[1:3], atol=0.04)
    assert np.abs(learned[3:]).mean() < 0.5 * np.abs(free[3:]).mean()


def test_the_state_regression_is_the_multinomial_logit_of_statsmodels():
    rng = np.random.default_rng(2)
    shared = design(rng, 1000, 2)
    states = (shared @ rng.normal(size=(3, 3)) + rng.gumbel(size=(1000, 3))).argmax(axis=1)
    fitted = fit_states(shared, states, 3, prior([1e4] * 3))
    expected = sm.MNLogit(states, shared).fit(disp=0).params
    np.testing.assert_allclose(fitted[:, 1:] - fitted[:, :1], expected, atol=2e-3)


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("unknown", [np.nan, 50.0])
def test_what_the_days_left_out_hold_does_not_matter(binary, unknown):
    rng = np.random.default_rng(0)
    shared, local = np.c_[np.ones(300), rng.normal(size=300)], rng.normal(size=(300, 2))
    target = rng.exponential(size=(300, 2)) * np.exp(local / 3)
    target = 1.0 * (target > 1) if binary else target
    weak = prior([25.0, 1.0, 1.0])
    expected = fit_sites(shared[9:], [local[9:]], target[9:], weak, binary)
    shared[:9, 1], local[:9], target[:9] = unknown, unknown, np.nan
    np.testing.assert_allclose(
        fit_sites(shared, [local], target, weak, binary), expected, atol=1e-6
    )
