"""The pieces of kriging_net, each against an independent calculation."""

import numpy as np
import pytest
import scipy.stats

from rainlab_filling.kriging_net import hurdle, kriging, perceptron
from rainlab_filling.kriging_net.correlations import lagged_correlations
from rainlab_filling.kriging_net.normals import resolution, seasonal_normals

NOWHERE = np.full(6, np.nan)


def loss(outputs, amounts):
    wet, weights, means, shapes = hurdle.Hurdle.of(outputs)
    density = scipy.stats.gamma.pdf(amounts[:, None], shapes, scale=means / shapes)
    likelihood = np.where(amounts > 0, wet * (weights * density).sum(axis=1), 1 - wet)
    mean = wet * (weights * means).sum(axis=1)
    return mean - amounts * np.log(mean) - np.log(likelihood)


def field(days=6000, sites=6, seed=0):
    """Gauges along a line, with weather that moves one gauge a day."""
    noise = np.random.default_rng(seed).normal(size=(days + sites, sites))
    values = noise @ np.linalg.cholesky(0.8 ** abs(np.subtract.outer(*[np.arange(sites)] * 2))).T
    values[1:, 1:] += 0.5 * values[:-1, :-1]
    return values[sites:].astype(np.float32)


def test_backpropagation_matches_finite_differences():
    rng = np.random.default_rng(0)
    shapes = [(32, 3), (32, 32), (10, 32), (2, 32), (1, 32), (1, 32), (1, 10)]
    layers = perceptron.Layers(*(rng.normal(0, 0.2, shape) for shape in shapes))
    slopes = perceptron.Layers(*map(np.zeros, shapes))
    inputs, sites = rng.normal(size=(40, 3)), rng.integers(2, size=40)
    amounts = rng.gamma(1, 1, 40) * (rng.random(40) < 0.6)
    perceptron._backward(layers, slopes, inputs, sites, amounts)
    for weights, slope in zip(layers, slopes, strict=True):
        direction, sides = rng.normal(size=weights.shape), []
        for step in (1e-8, -2e-8):
            weights += step * direction
            sides.append(loss(perceptron.forward(layers, inputs, sites)[-1], amounts).mean())
        assert (sides[0] - sides[1]) / 2e-8 == pytest.approx((slope * direction).sum(), rel=1e-3)


def test_draws_follow_the_distribution_that_judges_values():
    one = hurdle.Hurdle.of(np.tile(hurdle.START + 0.5, (100_000, 1)))
    drawn = one.sample(np.random.default_rng(0))
    levels = np.array([0, 0.3, 2, 8])
    expected = hurdle.Hurdle(*(part[:4] for part in one)).exceedance(levels)
    np.testing.assert_allclose((drawn[:, None] > levels).mean(axis=0), expected, atol=0.004)


def test_kriging_weights_are_those_of_least_squares():
    values = field()
    spread = values.std(axis=0, dtype=float)
    ranking = np.array([np.delete(np.arange(6), site) for site in range(6)], np.int32)
    correlations, normals = lagged_correlations(values, NOWHERE, NOWHERE), np.zeros((1, 6, 3), "f4")
    stats = kriging.Statistics(
        correlations, ranking, spread, np.zeros(6), normals, np.ones((6, 6), bool)
    )
    known, systems = np.ones((3, 6), np.uint8), kriging.no_systems(6)
    known[1, [1, 2]] = known[2, 4] = False
    kriging.krige(stats, systems, known, 1, 2, np.ones(5, "f4"), np.zeros(6, "f4"), 0)
    used = [(systems.lags[2, k], systems.sites[2, k]) for k in range(systems.predictors[2])]
    assert sorted(used) == [(day - 1, site) for day, site in np.argwhere(known)]
    design = np.column_stack([np.roll(values[:, site], -lag) for lag, site in used])
    weights, (left,), *_ = np.linalg.lstsq(design, values[:, 2])
    np.testing.assert_allclose(systems.weights[2, : len(used)], weights, atol=0.03)
    assert systems.variance[2] == pytest.approx(left / len(values) / spread[2] ** 2, abs=0.02)


@pytest.mark.parametrize(("most_strangers", "used"), [(0, [1, 3]), (1, [1, 2, 3])])
def test_draws_at_a_gauge_with_few_common_days_are_passed_over(most_strangers, used):
    familiar, ranking = np.ones((5, 5), bool), np.tile(np.arange(1, 5, dtype="i4"), (5, 1))
    familiar[0, 2:] = False
    correlations, normals = np.zeros((3, 5, 5), "f4"), np.zeros((1, 5, 3), "f4")
    stats = kriging.Statistics(correlations, ranking, np.ones(5), np.zeros(5), normals, familiar)
    known, systems = np.zeros((3, 5), np.uint8), kriging.no_systems(5)
    known[1, 1:] = kriging.DRAWN, kriging.DRAWN, kriging.OBSERVED, kriging.DRAWN
    kriging.krige(stats, systems, known, 1, 0, np.ones(5, "f4"), np.zeros(5, "f4"), most_strangers)
    assert systems.sites[0, : systems.predictors[0]].tolist() == used


def test_gauges_that_never_overlap_get_the_correlation_of_their_neighbours():
    values = field()
    values[:3000, 2] = values[3000:, 3] = np.nan
    assert 0.5 < lagged_correlations(values, NOWHERE, NOWHERE)[0, 2, 3] < 0.85


def test_a_short_record_from_wet_years_gets_the_long_term_normal():
    rng = np.random.default_rng(0)
    wetness = np.repeat([2.0, *[1.0] * 9], 365)[:, None]
    roots = (wetness * (rng.random((3650, 1)) < 0.4) * np.ones(4)).astype(np.float32)
    roots[365:, 0] = np.nan
    normals = seasonal_normals(roots, np.arange(3650) % 365)[..., 1].mean(axis=0)
    assert normals[0] == pytest.approx(normals[1], rel=0.02)


@pytest.mark.parametrize("step", [1.0, 0.254, 0.1, 0.01])
def test_the_rounding_of_a_record_is_recognised(step):
    assert resolution(np.float32(np.arange(500) * step)) == step
