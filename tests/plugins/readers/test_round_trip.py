from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import rainlab
from tests.plugins.readers.forms import forms, places_of, rain_of, write_form

in_one_folder = settings(max_examples=120, suppress_health_check=list(HealthCheck))


@in_one_folder
@given(forms)
def test_any_combination_of_forms_reads_back_equal(form):
    record, rain = rainlab.read(write_form(form)), rain_of(form)
    assert sorted(record.sites) == sorted(form.ids)
    read = record.rain.sel(site=form.ids)
    np.testing.assert_array_equal(record.time, rain.index.values.astype("datetime64[s]"))
    np.testing.assert_allclose(read.values, rain.values, rtol=1e-5)
    if form.with_places:
        assert list(zip(read.lat.values, read.lon.values, strict=True)) == list(
            places_of(form).values()
        )


SOUND = b'name,a,b\nlat,1,2\ndate,a,b\n13/01/2001,0,"1.5"\n14/01/2001,NA,2\n15/01/2001,3,T\n'


@in_one_folder
@given(st.integers(0, len(SOUND)), st.integers(0, 12), st.text('0139,;/-.:"\n\t e#\0é', max_size=4))
@example(0, len(SOUND), "")
def test_a_damaged_table_is_read_or_refused_but_never_crashes(start, length, filler):
    Path("rain.csv").write_bytes(SOUND[:start] + filler.encode() + SOUND[start + length :])
    try:
        outcome = f"rain.csv has {len(rainlab.read('rain.csv').sites)} sites"
    except rainlab.RainlabError as error:
        outcome = str(error)
    assert "rain.csv" in outcome
