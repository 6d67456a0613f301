import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from rainlab.numerics import gamma_shape


@given(st.floats(0.1, 200))
def test_the_shape_solves_the_likelihood_equation(shape):
    gap = np.log(shape) - scipy.special.digamma(shape)
    assert gamma_shape(np.array([gap]))[0] == pytest.approx(shape, rel=1e-4)
