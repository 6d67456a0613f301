import pytest
from rainlab_weibull import rainlab_components

from rainlab.testing import check


@pytest.mark.parametrize("component", rainlab_components())
def test_conforms(component):
    assert "seed" in check(component)
