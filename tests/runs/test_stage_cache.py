import dataclasses
import logging
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.covariates.predictors import Predictors
from rainlab.model import fit_model
from rainlab.registry import registry
from rainlab.runs import provenance
from rainlab.runs.logs import collected_warnings
from rainlab.runs.stage_cache import StageCache, megabytes, trim
from tests.records import random_record

RECORD = random_record(60)
FITS = []


class Noted(rainlab.Zoner):
    name = "noted"
    pause: float = 0.0

    def fit(self, record, rng):
        FITS.append(self)
        time.sleep(self.pause)
        logging.getLogger("rainlab_noted").warning("Few days.")
        self.draw = rng.random(500)

    def labels(self):
        return xr.DataArray(np.zeros(3, int), dims="site")


class Resuming(rainlab.Forecaster):
    name = "resuming"

    def fit(self, record, covariates, context):
        if not context.checkpoints.exists():
            context.checkpoints.mkdir(parents=True)
            raise KeyboardInterrupt


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    FITS.clear()
    for component in (Noted, Resuming):
        monkeypatch.setitem(registry().entries, component.kind, {})
        rainlab.register(component)


def fit(record=RECORD, seed=0, cache=None, **options):
    context = rainlab.FitContext(seed=seed, store=cache or StageCache(Path("cache")))
    return context.fit(Noted(**options), record)


def test_the_key_is_content_options_seed_and_code(monkeypatch):
    first = fit()
    assert np.array_equal(fit(dataclasses.replace(RECORD, source="moved.csv")).draw, first.draw)
    assert len(FITS) == 1
    fit(seed=1)
    fit(pause=1e-6)
    fit(RECORD.select_days(slice(59)))
    fit(RECORD.with_values(RECORD.values * 2))
    monkeypatch.setattr(provenance, "_version", lambda name: "99")
    fit()
    assert len(FITS) == 6


def test_editing_a_plugin_changes_its_hash(tmp_path, monkeypatch):
    source = tmp_path / "edited_plugin.py"
    source.write_text("import rainlab\nclass Own(rainlab.Metric):\n    name = 'own'\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "edited_plugin", raising=False)
    metric = __import__("edited_plugin").Own()
    before = provenance.code_hash([metric])
    source.write_text(source.read_text() + "    standard = True\n")
    provenance._source_hash.cache_clear()
    assert provenance.code_hash([metric]) != before


@pytest.mark.parametrize("file", ["entry.json", "state.json", "arrays.npz"])
@pytest.mark.parametrize("harm", ["cut", "flip", "remove"])
def test_a_damaged_entry_is_fitted_again_and_mended(file, harm):
    expected = fit().draw
    (path,) = Path("cache").rglob(file)
    content = bytearray(path.read_bytes())
    content[len(content) * 3 // 4] ^= 1
    path.unlink()
    if harm != "remove":
        path.write_bytes(content if harm == "flip" else content[: len(content) // 2])
    assert np.array_equal(fit().draw, expected)
    fit()
    assert len(FITS) == 2


def test_parallel_askers_share_one_fit():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: fit(pause=0.2), range(4)))
    assert len(FITS) == 1
    assert all(np.array_equal(result.draw, results[0].draw) for result in results)


def test_a_cached_fit_repeats_its_warnings_and_its_cost():
    fit(pause=0.2)
    cache, start = StageCache(Path("cache")), time.perf_counter()
    with collected_warnings() as warnings:
        fit(pause=0.2, cache=cache)
    assert warnings == ["Few days."]
    assert cache.usage()["reused"] == {"zoner": 1}
    assert cache.usage()["seconds_saved"] + time.perf_counter() - start >= 0.2


def test_checkpoints_outlive_an_interruption_but_not_the_fit():
    cache = StageCache(Path("cache"))
    context = rainlab.FitContext(store=cache, checkpoints=cache.checkpoints(Resuming()))
    arguments = Resuming(), RECORD, Predictors.fit({}, RECORD, False), context
    with pytest.raises(KeyboardInterrupt):
        fit_model(*arguments)
    assert list(context.checkpoints.iterdir())
    fit_model(*arguments)
    assert not list(context.checkpoints.iterdir())


def test_trimming_removes_the_fits_that_were_unused_for_longest(tmp_path):
    def fit(seed):
        rainlab.FitContext(seed=seed, store=StageCache(tmp_path)).fit(Noted(), RECORD)

    for seed in range(3):
        fit(seed)
    entries = [path.parent for path in tmp_path.rglob("entry.json")]
    for entry in entries:
        os.utime(entry, (0, 0))
    fit(1)
    trim(tmp_path, 1.5 * megabytes(entries[:1]))
    FITS.clear()
    assert [(fit(seed), len(FITS))[1] for seed in (1, 0, 2)] == [0, 1, 2]
