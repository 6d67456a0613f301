import numpy as np
import scipy
from hypothesis import given
from hypothesis import strategies as st

from rainlab_hybrid.amounts import exceedance, gamma_quantiles
from rainlab_hybrid.kernels import look_up
from tests.records import record_of

SHAPE = 0.7
RAIN = np.random.default_rng(0).gamma(SHAPE, 1 / SHAPE, (80_000, 1))
TABLE = gamma_quantiles(record_of(RAIN, wet_threshold=0), np.ones(RAIN.shape))


def test_the_table_holds_the_quantiles_of_the_gamma_that_made_the_data():
    beyond = [0.9, 0.5, 0.1, 0.01, 1e-5]
    expected = scipy.stats.gamma.isf(beyond, SHAPE, scale=1 / SHAPE)
    np.testing.assert_allclose([look_up(TABLE[0, 0], b) for b in beyond], expected, rtol=0.01)


def test_the_rarest_draw_is_the_end_of_the_table():
    np.testing.assert_allclose(look_up(TABLE[0, 0], 1e-300), TABLE[0, 0, -1], rtol=1e-6)


@given(st.floats(1e-5, 0.99))
def test_exceedance_inverts_the_look_up(beyond):
    ratio = np.array([[look_up(TABLE[0, 0], beyond)]])
    np.testing.assert_allclose(exceedance(TABLE, ratio, np.zeros(1, int)), beyond, rtol=1e-3)
