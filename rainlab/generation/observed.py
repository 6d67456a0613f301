"""The rain observed so far, which a forecast starts from and a generated season may continue."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.data.options import DataOptions
from rainlab.data.record import Record, require_same_cells
from rainlab.errors import RainlabError
from rainlab.generation.request import Request
from rainlab.generation.seasons import Seasons
from rainlab.generation.sources import settings_of_run
from rainlab.model import Model
from rainlab.reading.records import read_in_full

#: These choose a run's training days and gauges, and say nothing of how its file is written.
_OF_TRAINING = "path", "sites", "years", "months", "stations", "min_coverage", "last_row", "year"
log = logging.getLogger(__name__)


def run_folder(run: Model | str | os.PathLike[str]) -> Path | None:
    """None for a model without the config of a run."""
    return None if isinstance(run, Model) or not Path(run, "config.yaml").is_file() else Path(run)


def with_observed(request: Request, run: Model | str | os.PathLike[str], model: Model) -> Request:
    """With the rain so far as a record."""
    if request.observed is None:
        return request
    return replace(request, observed=recent_rain(model, run_folder(run), request.observed, {})[0])


def recent_rain(
    model: Model, folder: Path | None, data: Any, options: Mapping[str, Any]
) -> tuple[Record, Days]:
    """The record, and the last day that it has a row for. A file is read as the run's was."""
    if isinstance(data, Record):
        return data, data.days[-1]
    if data is not None and not isinstance(data, str | os.PathLike):
        record = Record.from_array(data, wet_threshold=model.layout.wet_threshold)
        return record, record.days[-1]
    own = settings_of_run(folder).data.options if folder else {}
    if data is None and not folder:
        raise RainlabError("It needs the rain up to today. Give it with --data FILE.")
    given = {key: value for key, value in own.items() if key not in _OF_TRAINING}
    given |= {"path": own["path"] if data is None else os.fspath(data)}
    if not model.layout.grid:
        given.pop("bbox", None)
    if given["path"] is not None and not Path(given["path"]).exists():
        given["stations"] = own.get("stations")  # A download needs them.
    # A few dry days could otherwise pass for a record of wet and dry.
    given |= {key: getattr(model.layout, key) for key in ("wet_threshold", "occurrence_only")}
    reading = read_in_full(DataOptions.from_options(given | dict(options)))
    for warning in reading.warnings:
        log.warning("%s", warning)
    return reading.record, reading.last_row or reading.record.days[-1]


def at_own_sites(model: Model, record: Record) -> np.ndarray:
    """(time, the model's site), NaN for one that the record lacks."""
    require_same_cells(record, model.layout.rain, "the model's")
    if record.days.calendar != model.fitted_on.calendar:
        raise RainlabError(f"{record.source} is not in the calendar that the model was fitted in.")
    layout, sites = model.layout, model.layout.sites
    values = np.where(record.values < layout.wet_threshold * 0.999, 0, record.values)
    record = record.with_values(np.sign(values) if layout.occurrence_only else values)
    if len(sites) == len(record.sites) == 1 and sites[0] != record.sites[0]:
        log.warning("The gauge %s is taken to be the model's %s.", record.sites[0], sites[0])
        return record.values
    if not np.isin(sites, record.sites).any():
        raise RainlabError(
            f"{record.source} has none of the model's sites, such as {sites[0]}. It has "
            f"{', '.join(record.sites[:5])}."
        )
    return record.rain.reindex(site=sites).values


@dataclass(frozen=True, eq=False)
class SeasonSoFar:
    year: int
    #: (day of the season up to the last one observed, site), NaN where missing.
    rain: np.ndarray
    last: str

    @classmethod
    def of(cls, model: Model, record: Record, seasons: Seasons) -> "SeasonSoFar":
        values = at_own_sites(model, record)
        if seasons.calendar != record.days.calendar or np.isnan(values).all():
            raise RainlabError("--observed needs rain at the model's sites, and no --calendar.")
        last = record.days[~np.isnan(values).all(axis=1)][-1]
        year = int(last.season(seasons.first_month)[0])
        days = seasons.days(year)
        if not days.number[0] <= last.number[0] < days.number[-1]:
            raise RainlabError(
                f"{record.source} ends on {last.iso(0)}, so the model's season of {days.span()} "
                "is not under way. Leave out --observed."
            )
        numbers = days.number[days.number <= last.number[0]]
        rain = np.full((len(numbers), values.shape[1]), np.nan, np.float32)
        rain[np.isin(numbers, record.days.number)] = values[np.isin(record.days.number, numbers)]
        if gaps := int(np.isnan(rain).sum()):
            log.warning("%d value(s) since %s are missing, and are generated.", gaps, days.iso(0))
        return cls(year, rain, last.iso(0))

    def continued(self, candidates: list[np.ndarray], count: int) -> list[np.ndarray]:
        """Of each `count` generated seasons, the one that began most like the observed, after it.

        They are compared by the root of their total so far, and by their last few days.
        """
        seen = ~np.isnan(self.rain)
        recency = 0.5 ** np.arange(len(seen))[::-1, None] * seen

        def traits(season: np.ndarray) -> tuple[float, float]:
            so_far = np.where(seen, season[: len(seen)], 0)
            return np.sqrt(so_far.sum()), (np.sqrt(so_far) * recency).sum()

        found = np.array([traits(season) for season in candidates])
        distances = (((found - traits(self.rain)) / (found.std(axis=0) + 1e-9)) ** 2).sum(axis=1)
        nearest = distances.reshape(-1, count).argmin(axis=1)
        chosen = [candidates[k * count + own].copy() for k, own in enumerate(nearest)]
        for season in chosen:
            season[: len(seen)][seen] = self.rain[seen]
        return chosen
