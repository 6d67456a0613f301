"""From a model and a request to a finished file."""

import logging
import math
import shutil
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.files import atomic, write_json
from rainlab.generation.drivers import Driver, outlook_days
from rainlab.generation.request import Request
from rainlab.generation.seasons import Seasons, year_ranges
from rainlab.generation.series import Piece, Source
from rainlab.generation.stress import Stress
from rainlab.generation.writers import write_netcdf, write_table
from rainlab.model import Model
from rainlab.numerics import spawn

DEFAULT_YEARS = 100
_SAMPLE_VALUES, _SAMPLE_SEASONS = 10_000_000, (20, 500)
_NETCDF = (".nc", ".nc4")
log = logging.getLogger(__name__)


def check_destination(out: Path, overwrite: bool) -> None:
    if out.suffix.lower() not in (*_NETCDF, ".csv"):
        raise RainlabError(f"--out {out} must end in .nc or .csv.")
    for path in (out, *([] if out.suffix.lower() in _NETCDF else [_sidecar(out)])):
        if path.is_dir():
            raise RainlabError(f"{path} is a folder. Give --out the name of a file.")
        if path.exists() and not overwrite:
            raise RainlabError(f"{path} exists. Choose another --out, or add --overwrite.")


class Job:
    """Building one checks the request against the model. Nothing is generated until asked."""

    def __init__(self, model: Model, request: Request) -> None:
        model.require_task("simulate", 1, 1, 1)
        if model.layout.occurrence_only and (request.mean != 1 or request.extremes is not None):
            raise RainlabError("This model has wet and dry days only. Stress it with --wet-days.")
        self.model, self.request = model, request
        self.seasons = Seasons.of(model, request.calendar)
        self.fitted_years = np.unique(model.fitted_on.season(self.seasons.first_month))
        if len(model.fitted_on.sequences) == 1 and not self.seasons.all_year:
            log.warning(
                "The model was fitted on %s alone, so the other dates are left out of every year. "
                "Fit it on more of the record, as with --refit.",
                model.fitted_on.span(),
            )
        self.driver = Driver(model, self.seasons, request)
        self.start, self.years = self._period()
        outlook_days(self.seasons.days(self.start), request)
        self.driver.warn_outside_training(self.start + np.arange(self.years))
        self.length = self.seasons.day_count(self.start, self.years)
        self._source = Source(model, self.driver, request, self.start)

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

    def write(self, out: Path, overwrite: bool = False) -> None:
        check_destination(out, overwrite)
        is_netcdf, shape = out.suffix.lower() in _NETCDF, (self.request.members, self.length)
        with atomic(out) as scratch:
            self._require_room(scratch.parent, is_netcdf)
            if is_netcdf:
                first = self.seasons.days(self.start)[0]
                write_netcdf(scratch, self._shown(), self.model, first, shape, self.attributes())
            else:
                write_table(scratch, self._shown(), self.model)
            # Another job may have taken the name meanwhile.
            check_destination(out, overwrite)
            if not is_netcdf:
                extra = {"calendar": self.seasons.calendar} | self.model.rain_attrs()
                write_json(_sidecar(out), self.attributes() | extra)

    def _period(self) -> tuple[int, int]:
        request, covered = self.request, self.driver.years
        if not self.driver.dated:
            return request.start or int(self.fitted_years[-1]) + 1, request.years or DEFAULT_YEARS
        start = request.start or int(covered[0])
        years = request.years or max(int(covered[-1]) + 1 - start, 1)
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

    def _shown(self) -> Iterator[Piece]:
        from tqdm import tqdm

        total = self.length * self.request.members
        looks = {"unit": "day", "unit_scale": True, "leave": False, "delay": 1}
        with tqdm(desc="Generating", total=total, disable=None, **looks) as bar:
            for piece in self.pieces():
                yield piece
                bar.update(len(piece.days))

    def _require_room(self, folder: Path, is_netcdf: bool) -> None:
        layout = self.model.layout
        columns = layout.grid.mask.size if layout.grid else len(layout.sites)
        row_bytes = 4 * columns if is_netcdf else 14 + 2 * len(layout.sites)
        needed, free = (
            row_bytes * self.length * self.request.members,
            shutil.disk_usage(folder).free,
        )
        if needed > free:
            raise RainlabError(
                f"The file needs at least {needed / 1e9:,.1f} GB, and {folder} has "
                f"{free / 1e9:,.1f} GB free. Lower --years or --members, or write elsewhere."
            )


def _sidecar(out: Path) -> Path:
    """A CSV has no place for attributes, so they go beside it."""
    return out.with_name(out.name + ".json")
