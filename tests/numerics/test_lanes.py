import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from numba.core.errors import TypingError
from scipy import special

from rainlab.numerics.lanes import WIDTH, blocked, functions, padded
from rainlab.numerics.lanes.compiler import gather, lanewise, load, store, total, weighted


def applied(function, values):
    """The values in single precision, and the function of them."""
    compiled = lanewise(function)

    @njit
    def run(values, results):
        for at in range(0, len(values), WIDTH):
            store(compiled(load(values, at)), results, at)

    values = padded(values, values[0])
    run(values, results := np.empty_like(values))
    return values.astype(float), results


@pytest.mark.parametrize(
    ("ours", "theirs", "values", "rtol", "atol"),
    [
        (functions.exp, np.exp, np.linspace(-80, 80, 10**5), 3e-7, 0),
        (functions.log, np.log, np.geomspace(1e-30, 1e30, 10**5), 5e-7, 0),
        (functions.normal_cdf, special.ndtr, np.linspace(-12, 12, 10**5), 6e-6, 0),
        (
            functions.normal_quantile,
            special.ndtri,
            special.ndtr(np.linspace(-12, 5, 10**5)),
            0,
            3e-6,
        ),
    ],
)
def test_functions_equal_scipys(ours, theirs, values, rtol, atol):
    values, results = applied(ours, values)
    np.testing.assert_allclose(results, theirs(values), rtol=rtol, atol=atol)


def test_no_input_gives_a_place_outside_a_table():
    _, places = applied(lambda x: functions.clip(x, 0, 9), [np.nan, np.inf, -np.inf, 4])
    assert places[:4].tolist() == [0, 9, 0, 4]
    _, scores = applied(functions.normal_quantile, [0, 1, -1, 2])
    np.testing.assert_allclose(scores[:4], [-12, 12, -12, 12], atol=1e-5)


@njit
def product(weights, blocks, places, results):
    for block in range(len(blocks)):
        store(weighted(weights, blocks, block, 0, 0), results, block * WIDTH)
    return total(2 * gather(load(places, 0), results, 0) - 1)


@given(st.integers(0, 9), st.integers(1, 40), st.integers(0, 99))
def test_products_of_blocks_equal_numpys(rows, columns, seed):
    rng = np.random.default_rng(seed)
    weights, matrix = rng.random(rows, np.float32), rng.random((rows, columns))
    places, results = rng.integers(columns, size=WIDTH), padded(np.zeros(columns))
    found = product(weights, blocked(matrix), padded(places), results)
    np.testing.assert_allclose(results[:columns], weights @ matrix, atol=1e-5)
    assert found == pytest.approx((2 * (weights @ matrix)[places] - 1).sum(), abs=1e-4)
    assert results.ctypes.data % 64 == 0


@pytest.mark.parametrize("array", [np.zeros(32), np.zeros(64, np.float32)[::2]])
def test_an_array_that_cannot_be_read_in_blocks_is_refused(array):
    with pytest.raises(TypingError):
        njit(lambda array: total(load(array, 0)))(array)
