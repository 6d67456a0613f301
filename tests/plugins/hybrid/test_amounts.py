import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from rainlab.numerics.quantile_kernel import log_quantile
from rainlab.numerics.quantile_table import NODES
from rainlab_hybrid.amounts import Amounts, as_logs, constant_powers, gamma_quantiles
from tests.records import record_of

SHAPE = 0.7
RAIN = np.random.default_rng(0).gamma(SHAPE, 1 / SHAPE, (80_000, 1))
LOGS = gamma_quantiles(record_of(RAIN, wet_threshold=0), np.ones((1, 1)), threshold=0)
AMOUNTS = Amounts(LOGS, constant_powers(1, 1, 1))


def look_up(beyond):
    table = AMOUNTS.table
    return np.exp(log_quantile.py_func(table.cubics, table.start, 0, -scipy.special.logit(beyond)))


def test_the_table_holds_the_quantiles_of_the_gamma_that_made_the_data():
    beyond = [0.9, 0.5, 0.1, 0.01, 1e-5]
    expected = scipy.stats.gamma.isf(beyond, SHAPE, scale=1 / SHAPE)
    np.testing.assert_allclose(list(map(look_up, beyond)), expected, rtol=0.01)


def test_the_rarest_draw_is_the_end_of_the_table():
    np.testing.assert_allclose(look_up(1e-300), np.exp(LOGS[0, 0, -1]), rtol=1e-5)


@given(st.floats(1e-5, 0.99))
def test_exceedance_inverts_the_look_up(beyond):
    rain, one = np.array([[look_up(beyond)]]), np.ones((1, 1))
    found = AMOUNTS.exceedance(rain, 0 * one, one, np.zeros(1, int))
    np.testing.assert_allclose(found, beyond, rtol=1e-3)


@pytest.mark.parametrize("power", [0.6, 0.9, 1.2, 1.5])
def test_the_inflation_of_an_exponential_by_a_power_is_the_gamma_function(power):
    exponential = Amounts(as_logs(np.logaddexp(0, NODES)[None, None]), AMOUNTS.powers)
    linear, square = exponential.inflation[0, :, 0]
    found = linear * (power - 1) + square * (power - 1) ** 2
    assert found == pytest.approx(scipy.special.gammaln(1 + power), abs=0.005)
