"""Small files for the readers' tests. Each test runs in its own empty folder."""

from pathlib import Path

import numpy as np
import pytest

import rainlab

NAN = np.nan


def write(text, name="rain.csv", encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return name


def read(text, **options):
    return rainlab.read(write(text), **{"wet_threshold": 0, "occurrence_only": False} | options)


def assert_record(record, start, **sites):
    """`sites` maps each id to its values on consecutive days from `start`."""
    assert record.days.iso(0) == start
    assert len(record.days.sequences) == 1
    assert record.sites.tolist() == list(sites)
    np.testing.assert_allclose(record.values.T, list(sites.values()), rtol=1e-5)


def refusal(text, **options):
    with pytest.raises(rainlab.RainlabError) as caught:
        read(text, **options)
    return str(caught.value)
