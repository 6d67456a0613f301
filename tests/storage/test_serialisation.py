import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainlab
from rainlab.errors import PluginError
from rainlab.storage.serialisation import decode, encode, fingerprint, read_state, write_state
from tests.records import random_record, record_of

plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.sampled_from(["$", "a", 1]), inner)
    ),
    max_leaves=8,
)


@given(plain)
def test_plain_values_come_back_equal(value):
    assert decode(encode(value, []), []) == value


def test_labelled_arrays_come_back_identical_in_any_calendar(tmp_path):
    rain = random_record(days=5, calendar="360_day").rain
    frame = pd.DataFrame({"name": ["a", "b"], "value": [1.5, np.nan]})
    write_state([rain, frame], tmp_path)
    restored = read_state(tmp_path)
    xr.testing.assert_identical(restored[0], rain)
    pd.testing.assert_frame_equal(restored[1], frame)


def test_a_fingerprint_follows_the_content_and_not_the_source():
    record = random_record(days=5)
    assert fingerprint(record) == fingerprint(dataclasses.replace(record, source="elsewhere"))
    assert fingerprint(record) != fingerprint(record.with_values(record.values + 1))


def test_a_state_that_would_need_pickle_is_an_error_that_names_the_component():
    forecaster = rainlab.create("forecaster", "climatology")
    forecaster.helper = object()
    with pytest.raises(PluginError, match="'climatology' cannot be saved"):
        encode(forecaster, [])


def test_a_record_keeps_the_hash_by_which_stored_runs_are_compared():
    assert fingerprint(record_of([[0, 1.5], [2, 0]])) == "ddc915e3425ced1fa771486f2db28c7f"
