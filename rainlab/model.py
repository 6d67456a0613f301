"""A fitted model: the forecaster, its covariates, and the sites and season that it knows."""

import copy
import dataclasses
import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab.checks import checked_rain, require_size
from rainlab.covariates.predictors import Predictors
from rainlab.data.days import Days
from rainlab.data.record import Record, require_record, require_same_cells
from rainlab.errors import RainlabError
from rainlab.interfaces.context import FitContext
from rainlab.interfaces.forecaster import Forecaster, Origins
from rainlab.numerics import progress, spawn
from rainlab.numerics.parallel import serial_blas
from rainlab.storage.saved_model import read_model, write_model
from rainlab.storage.serialisation import fingerprint
from rainlab.weather.ensemble import with_weather
from rainlab.weather.layer import ClimateChoice, WeatherLayer

# The most values asked of a forecaster in one call. Changing it changes what a seed gives.
BLOCK_VALUES = 4_000_000
# The largest training record that a model for forecasts keeps.
_MOST_KEPT_VALUES = 20_000_000
log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """What `rainlab.fit` and `rainlab.load` return. Its ensembles are in mm/day."""

    forecaster: Forecaster
    predictors: Predictors
    #: The training record without its days: sites, grid, threshold and season.
    layout: Record
    fitted_on: Days
    task: str
    horizon: int
    #: False if its forecasts are made without the rain observed so far.
    past_rain: bool = True
    #: The training record of a model for forecasts, whose climatology is shown beside them.
    climate: Record | None = None
    #: Temperature and the other weather, if it was fitted with any.
    weather: WeatherLayer | None = None

    def __repr__(self) -> str:
        sites, span = len(self.layout.sites), self.fitted_on.span()
        return f"<Model {self.forecaster.name} for {self.task}, {sites} sites, fitted on {span}>"

    def simulate(self, time: Any, *, members: int = 100, seed: int = 0) -> xr.DataArray:
        """`(member, time, site)` from covariates alone.

        `time` is a record, an array of dates, or a `(first, last)` pair of `YYYY-MM-DD`, from
        which only the months that the model was fitted on are kept.
        """
        days = self._days(time)
        self.require_task("simulate", members, 1, len(days))
        self.predictors.check_cover(days)
        if (count := self.predictors.member_count) == 1:
            rain = self._simulated(self.predictors.on(days), members, seed)
        else:
            rain = np.empty((members, len(days), len(self.layout.sites)), np.float32)
            for number in range(min(count, members)):
                own, covariates = rain[number::count], self.predictors.of_member(number).on(days)
                own_seed = int(spawn(seed, "member", number).integers(2**62))
                own[:] = self._simulated(covariates, len(own), own_seed)
        return self.labelled(rain, days, ("member", "time", "site"))

    def simulate_weather(
        self,
        rain: xr.DataArray | Record,
        *,
        seed: int = 0,
        climate_year: int | None = None,
        warming: float = 0.0,
    ) -> xr.Dataset:
        """`pr` and the weather drawn for it, each `(member, time, site)`.

        `rain` is what `simulate` returned, or a record, which counts as one member. The climate is
        that of `climate_year`, by default the middle of the fit, plus `warming` in °C.
        """
        if self.weather is None:
            raise RainlabError("This model has no weather. Fit it with weather={'tasmax': FILE}.")
        if isinstance(rain, Record):
            rain = self.own_sites(rain).rain.expand_dims("member").assign_attrs(self.rain_attrs())
        climate = ClimateChoice(year=climate_year, warming=warming)
        return with_weather(self.weather, rain, seed, climate)

    def forecast(
        self,
        history: Record,
        *,
        origins: Sequence[int] | np.ndarray | None = None,
        horizon: int | None = None,
        members: int = 100,
        seed: int = 0,
    ) -> xr.DataArray:
        """`(member, lead, origin, site)`, with the day forecast as the coordinate `time`.

        `origins` are rows of `history`: the last observed day of each forecast. The default is
        its last day.
        """
        horizon = self.horizon if horizon is None else horizon
        history = self.own_sites(history)
        days = history.days
        try:
            rows = np.unique(np.arange(len(days))[-1 if origins is None else list(origins)])
        except (IndexError, TypeError):
            raise RainlabError(
                f"origins must list rows of the history, from 0 to {len(days) - 1}. "
                "For dates: np.flatnonzero(history.rain.time.isin(dates))."
            ) from None
        self.require_task("forecast", members, horizon, len(rows))
        if origins is None:
            self.predictors.check_cover(days[-1].shifted(1))
        self.predictors.check_cover(days[np.isin(days.starts.cumsum(), days.starts.cumsum()[rows])])
        batches = self.forecast_batches(history, rows, horizon, members, seed)
        leads = np.arange(1, horizon + 1)
        targets = np.stack([days[rows].shifted(int(lead)).time for lead in leads])
        coords = {"lead": leads, "origin": days[rows].time, "time": (("lead", "origin"), targets)}
        return xr.DataArray(
            _join((rain for _, rain in batches), len(rows), axis=2),
            coords | self.layout.site_coords,
            ("member", "lead", "origin", "site"),
            "pr",
            self.rain_attrs(),
        )

    def reconstruct(self, record: Record, *, members: int = 100, seed: int = 0) -> xr.DataArray:
        """`(member, time, site)` given the regimes of the record's own rain. Not a prediction."""
        record = self.own_sites(record)
        self.require_task("reconstruct", members, 1, len(record.days))
        self.predictors.check_cover(record.days)
        covariates = self.predictors.on(record.days)

        def sequence(rows: slice) -> np.ndarray:
            rng = spawn(seed, "predict", int(record.days.number[rows.start]))
            with serial_blas():
                rain = self.forecaster.reconstruct(
                    record.select_days(rows), covariates[rows], members, rng
                )
            return self._checked(rain, member=members, time=rows.stop - rows.start)

        parts = map(sequence, progress(record.days.sequences, "Reconstructing"))
        rain = _join(parts, len(record.days), axis=1)
        return self.labelled(rain, record.days, ("member", "time", "site"))

    def driven_by(self, covariates: Mapping[str, Any]) -> "Model":
        """The same model with some covariates taken from other sources.

        Each is a path, a DataArray, or a mapping of `path`, `variable` and `baseline`. For a
        climate model's field, `baseline` is its historical run, to standardise against.
        """
        return dataclasses.replace(self, predictors=self.predictors.driven_by(covariates))

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        write_model(fields, Path(folder), overwrite)

    def blocks_of(self, days: Days, members: int) -> Iterator[slice]:
        """Runs of consecutive days that are small enough for one call of the forecaster."""
        length = max(1, BLOCK_VALUES // (members * len(self.layout.sites)))
        for sequence in days.sequences:
            for start in range(sequence.start, sequence.stop, length):
                yield slice(start, min(start + length, sequence.stop))

    def simulate_blocks(
        self, blocks: Iterable[xr.DataArray], members: int, seed: int
    ) -> Iterator[np.ndarray]:
        """(member, time, site) for each block of covariates, continuing where days continue."""
        carry: dict[str, Any] = {}
        following = None
        for covariates in blocks:
            first, last = Days.of(covariates["time"].values[[0, -1]]).number.tolist()
            if first != following:
                carry = {}
            following = last + 1
            with serial_blas():
                rng = spawn(seed, "predict", first)
                rain = self.forecaster.simulate(covariates, members, rng, carry)
            yield self._checked(rain, member=members, time=len(covariates))

    def forecast_batches(
        self, record: Record, origins: np.ndarray, horizon: int, members: int, seed: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Rows of origins, and their (member, lead, origin, site)."""
        self.require_forecast_fit(horizon)
        if not self.past_rain:
            record = record.with_values(np.full_like(record.values, np.nan))
        size = max(1, BLOCK_VALUES // (members * horizon * len(record.sites)))
        batches = []
        for sequence in record.days.sequences:
            inside = origins[(origins >= sequence.start) & (origins < sequence.stop)]
            if inside.size:
                history = record.select_days(sequence)
                shared = sequence.start, history, self.predictors.on(history.days)
                batches += [(inside[i : i + size], *shared) for i in range(0, inside.size, size)]
        for rows, start, history, covariates in progress(batches, "Forecasting"):
            batch = Origins(
                history=history,
                covariates=covariates,
                positions=rows - start,
                ahead=self.predictors.ahead(record.days[rows], horizon),
                archives=self.predictors.issued_by(
                    record.days[rows], self.horizon, len(record.sites)
                ),
            )
            with serial_blas():
                rng = spawn(seed, "predict", int(record.days.number[rows[0]]))
                rain = self.forecaster.forecast(batch, members, rng)
            yield rows, self._checked(rain, member=members, lead=horizon, origin=len(rows))

    def _simulated(self, covariates: xr.DataArray, members: int, seed: int) -> np.ndarray:
        blocks = [covariates[rows] for rows in self.blocks_of(Days.of(covariates), members)]
        rain = self.simulate_blocks(progress(blocks, "Simulating"), members, seed)
        with serial_blas():
            return _join(rain, len(covariates), axis=1)

    def _days(self, time: Any) -> Days:
        if isinstance(time, tuple | list) and len(time) == 2 and isinstance(time[0], str | int):
            days = Days.between(str(time[0]), str(time[1]), self.fitted_on.calendar)
            days = days[np.isin(days.month, self.fitted_on.month)]
        elif isinstance(time, Record | Days):
            days = time if isinstance(time, Days) else time.days
        else:
            days = Days.of(time)
        if not len(days) or (np.diff(days.number) <= 0).any():
            raise RainlabError("Give at least one day of the model's season, in order, each once.")
        if unseen := np.setdiff1d(days.month, self.fitted_on.month).tolist():
            log.warning("The model never saw the months %s, so its rain there is a guess.", unseen)
        return days

    def own_sites(self, record: Record) -> Record:
        require_record(record)
        require_same_cells(record, self.layout.rain, "the model's")
        if np.array_equal(record.sites, self.layout.sites):
            return record
        if absent := sorted(set(self.layout.sites.tolist()) - set(record.sites.tolist())):
            raise RainlabError(
                f"{record.source} lacks the model's site(s) {', '.join(absent[:5])}."
            )
        rain = record.rain.sel(site=self.layout.sites)
        return dataclasses.replace(record, rain=rain, grid=self.layout.grid)

    def require_task(self, task: str, members: int, leads: int, days: int) -> None:
        if task not in self.forecaster.tasks():
            served = ", ".join(self.forecaster.tasks())
            raise RainlabError(f"The {self.forecaster.label()} cannot {task}. It can: {served}.")
        if members < 1 or leads < 1:
            raise RainlabError("members and horizon must be at least 1.")
        require_size(members, leads, days, len(self.layout.sites))

    def require_forecast_fit(self, horizon: int) -> None:
        if self.predictors.reductions and not self.predictors.for_forecast:
            raise RainlabError(
                f"This model was fitted for {self.task}, on covariates that a forecast would not "
                "know yet. Fit it with task='forecast'."
            )
        if self.predictors.archives and horizon > self.horizon:
            raise RainlabError(
                f"This model has learned its archive's leads up to {self.horizon} day(s), not "
                f"{horizon}. Fit it with a longer horizon."
            )

    def _checked(self, rain: Any, **sizes: int) -> np.ndarray:
        return checked_rain(rain, sizes | {"site": len(self.layout.sites)}, self.forecaster)

    def rain_attrs(self) -> dict[str, str]:
        if self.layout.occurrence_only:
            return {"long_name": "rain occurrence (1 wet, 0 dry)", "units": "1"}
        return {
            "standard_name": "lwe_precipitation_rate",
            "long_name": "daily precipitation",
            "units": "mm/day",
        }

    def labelled(self, rain: np.ndarray, days: Days, dims: tuple[str, ...]) -> xr.DataArray:
        coords = {"time": days.time} | self.layout.site_coords
        return xr.DataArray(rain, coords, dims, "pr", self.rain_attrs())


def load_model(path: Path) -> Model:
    return Model(**read_model(path))


def fit_model(
    forecaster: Forecaster, train: Record, predictors: Predictors, context: FitContext
) -> Model:
    """Fit a copy of `forecaster`, or take the same fit from the stage cache."""
    covariates = predictors.on(train.days)
    inputs: tuple[Any, ...] = train, covariates, context.task, context.horizon, context.seed
    if predictors.archives or not context.past_rain:
        archives = predictors.issued_by(train.days, context.horizon, len(train.sites))
        ahead = predictors.ahead(train.days, context.horizon)
        context = dataclasses.replace(context, archives=archives, ahead=ahead)
        inputs += archives, ahead, context.past_rain
    keeps_climate = context.task == "forecast" and train.values.size <= _MOST_KEPT_VALUES

    def fit() -> Forecaster:
        fitted = copy.deepcopy(forecaster)
        folder = context.checkpoints and context.checkpoints / fingerprint(forecaster, *inputs)
        with serial_blas():
            fitted.fit(train, covariates, dataclasses.replace(context, checkpoints=folder))
        return fitted

    return Model(
        forecaster=context.store.fitted(forecaster, inputs, fit) if context.store else fit(),
        predictors=predictors,
        layout=train.select_days(slice(0)),
        fitted_on=train.days,
        task=context.task,
        horizon=context.horizon,
        past_rain=context.past_rain,
        climate=train if keeps_climate else None,
    )


def _join(parts: Iterable[np.ndarray], length: int, axis: int) -> np.ndarray:
    """`np.concatenate` without holding the parts and the result at once."""
    joined, start = np.empty(0, np.float32), 0
    for part in parts:
        if start == 0:
            joined = np.empty((*part.shape[:axis], length, *part.shape[axis + 1 :]), np.float32)
        joined.swapaxes(0, axis)[start : start + part.shape[axis]] = part.swapaxes(0, axis)
        start += part.shape[axis]
    return joined
