"""From a model and a request to blocks of synthetic rain."""

import logging
import math
from collections.abc import Iterator
from functools import cached_property
from importlib.metadata import version
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from rainlab.checks import require_size
from rainlab.data.catchment import CATCHMENT, catchment_site
from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.generation.destination import Destination
from rainlab.generation.drivers import Driver, outlook_days
from rainlab.generation.observed import SeasonSoFar
from rainlab.generation.request import Request
from rainlab.generation.seasons import Seasons, year_ranges
from rainlab.generation.series import Piece, Source
from rainlab.generation.stress import Stress
from rainlab.interfaces.writer import Block, Outline, Writer
from rainlab.model import Model
from rainlab.numerics import spawn
from rainlab.numerics.parallel import serial_blas
from rainlab.runs.netcdf import cf_dataset
from rainlab.weather.layer import ClimateChoice
from rainlab.weather.variables import Values

DEFAULT_YEARS = 100
_SAMPLE_VALUES, _SAMPLE_SEASONS = 10_000_000, (20, 500)
log = logging.getLogger(__name__)


class Generation:
    """Building one checks the request against the model. Nothing is generated until asked."""

    def __init__(
        self,
        model: Model,
        request: Request,
        weights: np.ndarray | None = None,
        writer: Writer | None = None,
    ) -> None:
        """With `weights` the output is a catchment's mean. `writer` may limit the years."""
        model.require_task("simulate", 1, 1, 1)
        if model.layout.occurrence_only and (request.mean != 1 or request.extremes is not None):
            raise RainlabError("This model has wet and dry days only. Stress it with --wet-days.")
        self.model, self.request, self.weights = model, request, weights
        self.climate = ClimateChoice(year=request.climate_year, warming=request.warming)
        if model.weather is None and self.climate != ClimateChoice():
            raise RainlabError(
                "--warming and --climate-year change temperatures, and this model has only rain. "
                "Fit it with +weather.tasmax.path=FILE +weather.tasmin.path=FILE."
            )
        self.seasons = Seasons.of(
            model, request.calendar, request.first_month(model.layout.season_start)
        )
        self.fitted_years = np.unique(model.fitted_on.season(self.seasons.first_month))
        if len(model.fitted_on.sequences) == 1 and not self.seasons.all_year:
            log.warning(
                "The model was fitted on %s alone, so the other dates are left out of every year. "
                "Fit it on more of the record, as with --refit.",
                model.fitted_on.span(),
            )
        self.driver = Driver(model, self.seasons, request)
        self.so_far = None
        if request.observed is not None:
            self.so_far = SeasonSoFar.of(model, request.observed, self.seasons)
        self.start, self.years = self._period()
        if writer and writer.years:
            self._move_within(writer.name, *writer.years)
        outlook_days(self.seasons.days(self.start), request)
        self.driver.warn_outside_training(self.start + np.arange(self.years))
        self.length = self.seasons.day_count(self.start, self.years)
        self._source = Source(model, self.driver, request, self.start, self.so_far)

    def attributes(self) -> dict[str, Any]:
        request, name = self.request, self.model.forecaster.name
        first, last = (
            self.seasons.days(year) for year in (self.start, self.start + self.years - 1)
        )
        attrs: dict[str, Any] = {
            "title": f"Synthetic daily rain from {name}",
            "source": f"rainlab {version('rainlab')}",
            "forecaster": name,
            "fitted_on": self.model.fitted_on.span(),
            "fitted_seasons": year_ranges(self.fitted_years),
            "period": f"{first.iso(0)} to {last.iso(-1)}",
            "driver": self.driver.description,
            "seed": str(request.seed),
            "stress_wet_days": request.wet_days,
        }
        if not self.model.layout.occurrence_only:
            attrs["stress_mean"] = request.mean
            attrs["stress_extremes"] = request.extremes or request.mean / request.wet_days
        if weather := self.model.weather:
            attrs["title"] = f"Synthetic daily weather from {name} and {weather.model.name}"
            attrs |= {"weather": weather.model.name, "climate": weather.describe(self.climate)}
        if self.so_far:
            attrs["observed_until"] = self.so_far.last
        if self.weights is not None:
            attrs[CATCHMENT] = f"weighted mean of {np.count_nonzero(self.weights)} site(s)"
        if self.model.layout.synthetic:
            attrs["comment"] = "SYNTHETIC: the record that this model was fitted on is made up."
        return attrs

    def pieces(self) -> Iterator[Piece]:
        stress = self._stress() if self.request.stressed else None
        for piece in self._source.pieces(self.years, self.request.members, "rain"):
            if stress:
                rng = spawn(self.request.seed, "stress", piece.member, int(piece.days.number[0]))
                piece = piece._replace(rain=stress(piece.days, piece.rain, rng))
            yield piece

    @cached_property
    def outline(self) -> Outline:
        layout = self.model.layout
        if self.weights is not None:
            layout = catchment_site(layout, self.weights)
        first, last = (self.seasons.days(self.start + k) for k in (0, self.years - 1))
        ends = Days(np.array([first.number[0], last.number[-1]]), first.calendar)
        nothing = np.empty((self.request.members, 0, len(layout.sites)), np.float32)
        others = self.model.weather.attrs() if self.model.weather else {}
        variables: dict[str, Any] = {"pr": self.model.rain_attrs(), **others}
        empty = xr.Dataset(
            {name: (("member", "time", "site"), nothing, own) for name, own in variables.items()},
            {"time": first[:0].time} | layout.site_coords,
        )
        empty = cf_dataset(empty, layout.grid, self.attributes())
        return Outline(layout=layout, empty=empty, ends=ends, length=self.length)

    def shown_pieces(self) -> Iterator[Piece]:
        """With a progress bar on a terminal."""
        from tqdm import tqdm

        total = self.length * self.request.members
        looks = {"unit": "day", "unit_scale": True, "leave": False, "delay": 1}
        with tqdm(desc="Generating", total=total, disable=None, **looks) as bar:
            for piece in self.pieces():
                yield piece
                bar.update(len(piece.days))

    def blocks(self) -> Iterator[Block]:
        for member, days, values in self._with_weather():
            if self.weights is not None:
                values = {name: _site_mean(v, self.weights) for name, v in values.items()}
            named = {name: (("time", "site"), v) for name, v in values.items()}
            yield Block(member, days, xr.Dataset(named))

    def write(self, destination: Destination) -> None:
        with serial_blas():
            destination.write(self.outline, self.blocks())

    def in_memory(self) -> xr.Dataset:
        empty, layout = self.outline.empty, self.outline.layout
        shape = self.request.members, self.length, len(layout.sites)
        require_size(shape[0], len(empty.data_vars), *shape[1:])
        values = {name: np.empty(shape, np.float32) for name in self.outline.variables}
        row = 0
        for block in self.blocks():
            for name, whole in values.items():
                whole[block.member, row : row + len(block.days)] = block.values[name].values
            row = (row + len(block.days)) % self.length
        coords = {"time": self.seasons.days(self.start, self.years).time} | layout.site_coords
        named = {k: (("member", "time", "site"), v, empty[k].attrs) for k, v in values.items()}
        return cf_dataset(xr.Dataset(named, coords), layout.grid, self.attributes())

    def _with_weather(self) -> Iterator[tuple[int, Days, Values]]:
        """Weather has its own generator, so a seed's rain is the same with and without it."""
        weather = self.model.weather
        for member, pieces in groupby(self.shown_pieces(), lambda piece: piece.member):
            if weather is None:
                yield from ((member, days, {"pr": rain}) for _, days, rain in pieces)
            else:
                rng = spawn(self.request.seed, "weather", member)
                drawn = weather.stream((piece[1:] for piece in pieces), rng, self.climate)
                yield from ((member, days, values) for days, values in drawn)

    def _move_within(self, format: str, earliest: int, latest: int) -> None:
        """Dates that nobody asked for are only labels, and move to where the format has room."""
        span = self.seasons.days(self.start + self.years - 1).year[-1] - self.start
        if self.request.start is None and not self.driver.dated and not self.so_far:
            self.start = int(max(earliest, min(self.start, latest - span)))
        if self.start < earliest or self.start + span > latest:
            raise RainlabError(
                f"--format {format} holds the years {earliest} to {latest}, and not {self.start} "
                f"to {self.start + span}. Change --start, or take fewer --years and more --members."
            )

    def _period(self) -> tuple[int, int]:
        request, covered = self.request, self.driver.years
        start, years = (self.so_far.year, 1) if self.so_far else (request.start, request.years)
        if not self.driver.dated:
            return start or int(self.fitted_years[-1]) + 1, years or DEFAULT_YEARS
        start = start or int(covered[0])
        years = years or max(int(covered[-1]) + 1 - start, 1)
        if not np.isin(start + np.arange(years), covered).all():
            raise RainlabError(
                f"The driver covers the seasons that begin in {year_ranges(covered)}, not all "
                f"{years} from {start} on. Change --start or --years, or add --resample to draw "
                "any number of years from it."
            )
        return start, years

    def _stress(self) -> Stress:
        least, most = _SAMPLE_SEASONS
        count = max(least, self._source.seasons_within(_SAMPLE_VALUES, most))
        years = min(self.years, count) if self.driver.dated else count
        sample = list(self._source.pieces(years, math.ceil(count / years), "stress sample"))
        days = Days(np.concatenate([piece.days.number for piece in sample]), self.seasons.calendar)
        rain = np.concatenate([piece.rain for piece in sample])
        return Stress(
            self.request, self.model.layout, days, rain, spawn(self.request.seed, "stress")
        )


def _site_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(time, 1), over the sites that have the variable."""
    used = np.flatnonzero((weights > 0) & ~np.isnan(values[0]))
    if not used.size:
        return np.full((len(values), 1), np.nan, np.float32)
    return np.average(values[:, used], axis=1, weights=weights[used], keepdims=True)
