"""Asking a fitted model to fill a record in blocks, and what holds whichever model it is."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rainlab.checks import checked_rain
from rainlab.data.record import Record
from rainlab.data.totals import cells_of
from rainlab.errors import PluginError, Unsuited
from rainlab.model import BLOCK_VALUES, Model
from rainlab.numerics import progress, spawn
from rainlab.numerics.parallel import serial_blas

_CROSS_CHECK = ("at_most", "at_least", "expected")


def filled_blocks(
    model: Model, record: Record, members: int, seed: int
) -> Iterator[tuple[slice, np.ndarray]]:
    """Rows of `record`, which has the model's sites, and their (member, time, site)."""
    model.predictors.check_cover(record.days)
    length = max(1, BLOCK_VALUES // (members * len(record.sites)))
    blocks = []
    for whole in record.days.sequences:
        sequence = record.select_days(whole)
        carry: dict[str, Any] = {}
        shared = whole.start, sequence, model.predictors.on(sequence.days), carry
        blocks += [(rows, *shared) for rows in _blocks_with_whole_totals(sequence, length)]
    for rows, start, sequence, covariates, carry in progress(blocks, "Filling"):
        with serial_blas():
            rng = spawn(seed, "predict", int(sequence.days.number[rows.start]))
            drawn = model.forecaster.fill_gaps(sequence, covariates, rows, members, rng, carry)
        sizes = {"member": members, "time": rows.stop - rows.start, "site": len(record.sites)}
        rain = checked_rain(drawn, sizes, model.forecaster)
        rain = _true_to_record(rain, sequence.select_days(rows))
        yield slice(start + rows.start, start + rows.stop), rain


def filled_ensemble(model: Model, record: Record, members: int, seed: int) -> xr.DataArray:
    model.require_task("fill", members, 1, len(record.days))
    rain = np.empty(0, np.float32)
    for rows, block in filled_blocks(model, record, members, seed):
        if not rain.size:
            rain = np.empty((len(block), *record.values.shape), np.float32)
        rain[:, rows] = block
    return model.labelled(rain, record.days, ("member", "time", "site"))


def cross_checked(model: Model, record: Record) -> list[np.ndarray]:
    """The forecaster's `at_most`, `at_least` and `expected`, each (time, site)."""
    label = model.forecaster.label()
    if not model.forecaster.cross_checks():
        raise Unsuited(f"The {label} cannot judge observed values: it has no cross_check.")
    with serial_blas():
        found = model.forecaster.cross_check(record, model.predictors.on(record.days))
    sizes = dict(record.rain.sizes)
    if not isinstance(found, xr.Dataset) or not all(
        name in found and dict(found[name].sizes) == sizes for name in _CROSS_CHECK
    ):
        raise PluginError(
            f"cross_check of the {label} must return a Dataset of {_CROSS_CHECK}, each {sizes}."
        )
    return [np.require(found[name].transpose(*sizes).values, None, "W") for name in _CROSS_CHECK]


def _blocks_with_whole_totals(sequence: Record, length: int) -> Iterator[slice]:
    """Runs of `length` days, or of more where one would end inside a total over several days."""
    may_start = np.ones(len(sequence.days) + 1, bool)
    for rows, _ in cells_of(sequence.totals, sequence.days.number, sequence.sites):
        may_start[rows.start + 1 : rows.stop] = False
    starts, first = np.flatnonzero(may_start), 0
    while first < starts[-1]:
        end = int(starts[np.searchsorted(starts[:-1], first + length)])
        yield slice(first, end)
        first = end


def _true_to_record(drawn: np.ndarray, block: Record) -> np.ndarray:
    """(member, time, site) with the block's observed values, its threshold and its totals."""
    least = np.float32(block.wet_threshold)
    rain = np.where(np.isnan(block.values), drawn * (drawn >= least * 0.999), block.values)
    cells = cells_of(block.totals, block.days.number, block.sites)
    for total, (rows, site) in zip(block.totals, cells, strict=True):
        rain[:, rows, site] = _shared(drawn[:, rows, site], total.mm, least)
    return rain


def _shared(drawn: np.ndarray, mm: float, least: np.float32) -> np.ndarray:
    """(member, day) in proportion to the draws, with no day under the wet threshold."""
    weights = np.where(drawn.any(axis=1, keepdims=True), drawn, 1).astype(float)
    kept = weights * mm >= least * weights.sum(axis=1, keepdims=True)
    kept[np.arange(len(kept)), weights.argmax(axis=1)] = True
    weights *= kept
    return mm * weights / weights.sum(axis=1, keepdims=True)
