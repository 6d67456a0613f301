"""Small made-up inputs with the faults of real records."""

import numpy as np
import xarray as xr

from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.data.synthetic import synthetic_index, synthetic_record
from rainlab.numerics import spawn

_YEARS = 13
#: Columns of `awkward_record`.
DRY, HALF_MISSING, COPY = 0, -2, -1
MISSING_DAY = 40


def awkward_record(*, grid: bool = False) -> Record:
    """Twelve December-February seasons at 6 gauges, or on an 8 x 8 grid with a masked corner.

    A tenth of the values and one whole day are missing. The first site is always dry, the last
    but one lacks half of its days, and the last is a copy of the second.
    """
    whole = synthetic_record(64 if grid else 6, _YEARS)
    days = whole.days
    season = days.season(12)
    record = whole.select_days(
        np.isin(days.month, [12, 1, 2]) & (season > season[0]) & (season < season[-1])
    )
    rain, rng = record.values.copy(), spawn(0, "awkward record")
    rain[:, DRY] = 0
    rain[rng.random(rain.shape) < 0.08] = np.nan
    rain[rng.random(len(rain)) < 0.45, HALF_MISSING] = np.nan
    rain[:, COPY] = rain[:, 1]
    rain[MISSING_DAY] = np.nan
    array = record.rain.copy(data=rain)
    if grid:
        cells = rain.reshape(-1, 8, 8)
        cells[:, :2, -2:] = np.nan
        axes = {"lat": np.arange(8) * 0.5 - 35, "lon": np.arange(8) * 0.5 - 65}
        array = xr.DataArray(cells, {"time": record.time} | axes, ("time", "lat", "lon"))
    return Record.from_array(array, source="the conformance kit's record")


def index_predictors(train: Record, for_forecast: bool = False) -> Predictors:
    return Predictors.fit(open_covariates({"index": synthetic_index(_YEARS)}), train, for_forecast)


def made_up_archive(
    record: Record, leads: int = 3, members: int = 8, seed: int = 0
) -> xr.DataArray:
    """`(issued, lead, member, site)`: runs that know the record's rain less well at longer leads.

    They are too sure of themselves, as weather models are. A run's error is shared by its members,
    and partly by its sites and days.
    """
    rng, days = spawn(seed, "archive"), record.days
    issued = np.unique(days.number[:, None] - np.arange(1, leads + 1))
    targets = issued[:, None] + np.arange(1, leads + 1)
    rows = np.minimum(np.searchsorted(days.number, targets), len(days) - 1)
    roots = np.sqrt(np.nan_to_num(record.values))
    size = roots.std(axis=0) * (0.4 + 0.3 * np.arange(leads))[:, None, None]

    def errors(count: int) -> np.ndarray:
        run, lead, site = len(issued), leads, len(record.sites)
        shapes = (run, 1, count, 1), (run, lead, count, 1), (run, lead, count, site)
        return sum(map(rng.standard_normal, shapes)) / np.sqrt(3)

    forecast = roots[rows][:, :, None] + size * (errors(1) + 0.5 * errors(members))
    values = np.where(
        (days.number[rows] == targets)[..., None, None], forecast.clip(0) ** 2, np.nan
    )
    coords = {"issued": Days(issued, days.calendar).time, "lead": np.arange(1, leads + 1)}
    dims = "issued", "lead", "member", "site"
    return xr.DataArray(values, coords | {"site": record.sites}, dims, "pr", {"dated": 1})


def last_season(record: Record) -> np.ndarray:
    return record.seasons == record.seasons[-1]
