"""What a forecast starts from: the newest rain, its origin, and the covariates of the day."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.generation.observed import at_own_sites
from rainlab.generation.sources import record_of_run, settings_of_run
from rainlab.model import Model

_HISTORY_DAYS = 400
#: By default a forecast starts up to this many days after the last rain, if its inputs say so.
_LATE_DAYS = 3
_CLIMATE_DAYS = 3 * 365
log = logging.getLogger(__name__)


def with_newest_covariates(
    model: Model, folder: Path | None, given: Mapping[str, Any], day: Days
) -> Model:
    """Those not `given` are read again from the run's paths, if the saved values end by `day`."""
    specs, predictors = dict(given), model.predictors
    for name in predictors.names if folder else []:
        if name in predictors.archives:
            current = predictors.archives[name].issued.number[-1] >= day.number[0]
        else:
            current = not predictors.absent(name, day.shifted(np.arange(1, 2 + _LATE_DAYS))).any()
        if name in specs or current or folder is None:
            continue
        spec = settings_of_run(folder).covariates.get(name)
        spec = spec if isinstance(spec, Mapping) else {"path": spec}
        try:
            model = model.driven_by({name: {key: spec.get(key) for key in ("path", "variable")}})
        except RainlabError as error:
            log.warning("The covariate '%s' is taken as it was saved. %s", name, error)
    return model.driven_by(specs)


def origin_of(model: Model, record: Record, last_row: Days, asked: Any) -> Days:
    """The day at whose end the forecast is made."""
    if asked is not None:
        return Days.parse(str(asked)[:10], record.days.calendar)
    last = record.days.number[-1]
    newest = [archive.issued.number[-1] for archive in model.predictors.archives.values()]
    later = [day for day in (last_row.number[0], *newest) if day <= last + _LATE_DAYS]
    return Days(np.array([max([last, *later])]), record.days.calendar)


def history_until(model: Model, record: Record, origin: Days) -> Record:
    """An unbroken run of days up to `origin` at the model's sites, with NaN for all that lacks."""
    layout = model.layout
    if record.days.number[0] > origin.number[0]:
        raise RainlabError(f"{record.source} begins after the origin, on {record.days.iso(0)}.")
    first = max(record.days.number[0], origin.number[0] - _HISTORY_DAYS)
    days = Days(np.arange(first, origin.number[0] + 1), origin.calendar)
    # The model has never seen a day outside its season, nor one without its covariates.
    usable = np.isin(days.month, model.fitted_on.month)
    for name in model.predictors.series:
        usable &= ~model.predictors.absent(name, days) | _short_gaps(
            model.predictors.absent(name, days)
        )
    days = days[np.flatnonzero(~usable[:-1]).max(initial=-1) + 1 :]
    values = np.full((len(days), len(layout.sites)), np.nan, np.float32)
    rows = np.isin(record.days.number, days.number)
    values[np.isin(days.number, record.days.number)] = at_own_sites(model, record)[rows]
    if model.past_rain and (late := origin.number[0] - record.days.number[-1]) > _LATE_DAYS:
        log.warning(
            "%s ends on %s, %d days before the origin, so the forecast knows nothing of the rain "
            "since. Check --origin, or give newer rain with --data FILE.",
            record.source,
            record.days.iso(-1),
            late,
        )
    elif model.past_rain and (absent := layout.sites[np.isnan(values[-1])]).size:
        where = "any gauge" if len(absent) == len(layout.sites) else ", ".join(absent[:9])
        log.warning(
            "There is no rain for %s at %s. The model goes by the rest.", origin.iso(0), where
        )
    rain = model.labelled(values, days, ("time", "site"))
    return replace(layout, rain=rain, source=record.source, totals=())


def climate_of(model: Model, folder: Path | None, record: Record, origin: Days) -> Record | None:
    """The model's training record, or else one that is long enough, up to the origin."""
    if model.climate is not None:
        return model.climate
    if len(record.days) < _CLIMATE_DAYS and folder:
        try:
            record = record_of_run(folder)
        except RainlabError as error:
            log.warning("%s", error)
    record = record.select_days(record.days.number <= origin.number[0])
    if len(np.unique(record.days.year)) < 3:
        log.warning("There is no climatology to show: it needs a record of three years or more.")
        return None
    rain = model.labelled(at_own_sites(model, record), record.days, ("time", "site"))
    return replace(model.layout, rain=rain, totals=())


def check_covariates(model: Model, origin: Days, horizon: int) -> list[str]:
    """Refuse a forecast that a covariate has nothing for, and say which runs it uses."""
    predictors, said = model.predictors, []
    leads = np.arange(1, horizon + 1)
    for name, series in predictors.series.items():
        needed = leads if predictors.reductions[name].known_ahead else leads[:1]
        if (absent := predictors.absent(name, origin.shifted(needed))).any():
            raise RainlabError(
                f"The covariate '{name}' runs from {series.span()}, and has no value for a "
                f"forecast of {origin.shifted(needed)[absent].iso(0)}. Give a newer file with "
                f"--driver {name}=FILE."
            )
    for name, archive in predictors.archives.items():
        runs = np.array([archive.newest(origin, int(lead))[0] for lead in leads])
        if (runs < 0).all():
            raise RainlabError(
                f"No run of '{name}' that was issued by {origin.iso(0)} reaches the days after it: "
                f"they were issued from {archive.issued.span()}. Give today's with --driver "
                f"{name}=FILE, or another day with --origin."
            )
        newest = archive.issued[runs.max()]
        said.append(f"the run of {name} issued on {newest.iso(0)}")
        if newest.number[0] < origin.number[0]:
            log.warning("The newest run of '%s' is of %s, before the origin.", name, newest.iso(0))
        if (runs < 0).any():
            log.warning("The lead(s) %s are forecast without '%s'.", leads[runs < 0].tolist(), name)
    return said


def _short_gaps(absent: np.ndarray) -> np.ndarray:
    """Absent days that have a value within the week before them."""
    rows = np.arange(len(absent))
    return rows - np.maximum.accumulate(np.where(absent, -np.inf, rows)) <= 7
