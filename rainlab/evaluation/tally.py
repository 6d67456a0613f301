"""Sums of each metric's terms by site and by day, gathered in chunks of bounded size."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import PluginError
from rainlab.interfaces.metric import Cases, Metric
from rainlab.numerics import parallel_map, spawn
from rainlab.numerics.parallel import serial_blas

_CHUNK_VALUES, _LEAST_CHUNK_DAYS = 1_000_000, 16
# Each batch of chunks keeps one set of sums by site, so that memory does not grow with the days.
_BATCHES = 16


@dataclass(frozen=True)
class Sums:
    """A term's totals (lead, row, ...) and the number of cases in each."""

    total: np.ndarray
    count: np.ndarray


@dataclass(frozen=True)
class Tally:
    by_day: Sums
    #: By site. For a multivariate metric, by zone.
    by_place: Sums
    #: The term's own dimensions, and their coordinates.
    dims: tuple[Any, ...]
    coords: dict[Any, np.ndarray]
    #: Whether a day holds the value of its month or year, which belongs to no place or regime.
    of_series: bool = False


#: Metric name, then term name.
Tallies = dict[str, dict[str, Tally]]


def tally(
    metrics: Sequence[Metric],
    ensemble: xr.DataArray,
    observed: Record,
    zones: np.ndarray | None,
    seed: int,
) -> Tallies:
    """`ensemble` is (member, [lead,] time, site) on the days and sites of `observed`."""
    values = ensemble.values if "lead" in ensemble.dims else ensemble.values[:, None]
    members, leads, days, sites = values.shape
    # Terms such as histograms take room even when there is one member.
    length = max(_LEAST_CHUNK_DAYS, _CHUNK_VALUES // (max(members, 50) * sites))
    starts = range(0, days, length)

    size = -(-len(starts) // _BATCHES)
    batches = [starts[first : first + size] for first in range(0, len(starts), size)]
    masks = []
    if zones is not None and any(metric.multivariate for metric in metrics):
        masks = [zones == zone for zone in range(zones.max() + 1)]
    places = [(np.flatnonzero(mask), observed.select_sites(mask)) for mask in masks]

    def one_chunk(lead: int, start: int) -> dict[tuple[str, str], Tally]:
        rows = slice(start, start + length)
        chunk = np.ascontiguousarray(np.moveaxis(values[:, lead, rows], 0, -1), dtype=np.float32)

        def cases_of(rain: np.ndarray, record: Record) -> Cases:
            array = xr.DataArray(rain, dims=("time", "site", "member"))
            return Cases(array, record.select_days(rows), spawn(seed, "score", lead, start))

        by_zone = [cases_of(chunk.take(columns, axis=1), record) for columns, record in places]
        return _tally_chunk(metrics, cases_of(chunk, observed), by_zone)

    def work(unit: tuple[int, range]) -> dict[tuple[str, str], Tally]:
        return functools.reduce(_joined, (one_chunk(unit[0], start) for start in unit[1]))

    with serial_blas():
        done = parallel_map(work, itertools.product(range(leads), batches), "Scoring")
    by_lead = [
        functools.reduce(_joined, done[first : first + len(batches)])
        for first in range(0, len(done), len(batches))
    ]
    tallies: Tallies = {metric.name: {} for metric in metrics}
    for (metric, term), first in by_lead[0].items():
        parts = [lead[metric, term] for lead in by_lead]
        by_day, by_place = (
            _stacked([t.by_day for t in parts]),
            _stacked([t.by_place for t in parts]),
        )
        tallies[metric][term] = replace(first, by_day=by_day, by_place=by_place)
    for whole in metrics:
        zone_count = 0 if zones is None else zones.max() + 1
        tallies[whole.name] |= _tally_series(
            whole, values, observed, zone_count if whole.multivariate else sites
        )
    return tallies


def _tally_series(
    metric: Metric, values: np.ndarray, observed: Record, places: int
) -> dict[str, Tally]:
    """`values` is (member, lead, time, site)."""
    seen = ~np.isnan(observed.values).all(axis=1)
    with serial_blas():
        leads = [
            metric.series_terms(xr.DataArray(rain, dims=("member", "time", "site")), observed)
            for rain in values.swapaxes(0, 1)
        ]
    nowhere = Sums(*np.zeros((2, len(leads), places)))
    tallies = {}
    for name in leads[0]:
        by_day = np.array([_values(metric, name, lead[name], seen) for lead in leads], float)
        tallies[name] = Tally(Sums(by_day[:, 0], by_day[:, 1]), nowhere, (), {}, of_series=True)
    return tallies


def _joined(
    earlier: dict[tuple[str, str], Tally], later: dict[tuple[str, str], Tally]
) -> dict[tuple[str, str], Tally]:
    def join(a: Tally, b: Tally) -> Tally:
        by_day = Sums(
            np.concatenate([a.by_day.total, b.by_day.total]),
            np.concatenate([a.by_day.count, b.by_day.count]),
        )
        by_place = Sums(a.by_place.total + b.by_place.total, a.by_place.count + b.by_place.count)
        return replace(a, by_day=by_day, by_place=by_place)

    return {key: join(term, later[key]) for key, term in earlier.items()}


def _stacked(leads: list[Sums]) -> Sums:
    return Sums(np.stack([sums.total for sums in leads]), np.stack([sums.count for sums in leads]))


def _tally_chunk(
    metrics: Sequence[Metric], cases: Cases, zone_cases: list[Cases]
) -> dict[tuple[str, str], Tally]:
    observed = ~np.isnan(cases.record.values)
    fresh = cases.rng.bit_generator.state
    tallies = {}
    for metric in metrics:
        # Each metric starts from the same state, so that adding one does not change another.
        cases.rng.bit_generator.state = fresh
        by_zone = [metric.terms(c) for c in zone_cases] if metric.multivariate else []
        for name, term in metric.terms(cases).items():
            if metric.multivariate:
                values, valid = _values(metric, name, term, observed.any(axis=1))
                by_day = Sums(values, valid.astype(float))
                places = np.zeros((2, len(by_zone), *values.shape[1:]))
                for zone, terms in enumerate(by_zone):
                    seen = ~np.isnan(zone_cases[zone].record.values).all(axis=1)
                    places[:, zone] = np.sum(_values(metric, name, terms[name], seen), axis=1)
                by_place = Sums(*places)
            else:
                values, valid = _values(metric, name, term, observed)
                by_day = Sums(values.sum(axis=1, dtype=float), valid.sum(axis=1, dtype=float))
                by_place = Sums(values.sum(axis=0, dtype=float), valid.sum(axis=0, dtype=float))
            dims = term.dims[1 if metric.multivariate else 2 :]
            coords = {dim: term[dim].values for dim in dims if dim in term.coords}
            tallies[metric.name, name] = Tally(by_day, by_place, dims, coords)
    return tallies


def _values(
    metric: Metric, name: str, term: Any, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The term with zero in the cases that are left out, and which cases are in."""
    leading = ("time", "site")[: observed.ndim]
    if (
        not isinstance(term, xr.DataArray)
        or term.dims[: observed.ndim] != leading
        or term.shape[: observed.ndim] != observed.shape
        or "member" in term.dims
    ):
        raise PluginError(
            f"The term '{name}' of the metric '{metric.name}' must be a DataArray whose first "
            f"dimensions are {leading}, with no 'member'. "
            f"It is {getattr(term, 'sizes', type(term))}."
        )
    values = term.values
    seen = observed.reshape(observed.shape + (1,) * (values.ndim - observed.ndim))
    valid = seen & ~np.isnan(values)
    return np.where(valid, values, 0), valid
