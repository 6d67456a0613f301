"""Weather values that cannot be true become missing, with a warning."""

import logging

import numpy as np

from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import WEATHER_UNITS
from rainlab.numerics.cycles import ratio, window_sums
from rainlab.numerics.solar import top_of_atmosphere
from rainlab.reading.findings import listing
from rainlab.weather.variables import Values, has_temperatures

_LIMITS = {
    "tasmax": (-90, 57),
    "tasmin": (-90, 45),
    "tdew": (-90, 37),
    "rsds": (0, 49),
    "hurs": (1, 105),
    "vp": (0, 7),
    "sfcWind": (0, 60),
    "pet": (-1, 25),
}
#: Twilight, which the formula for the top of the atmosphere leaves out, in MJ/m²/day.
TWILIGHT = 0.2
#: With a larger share of impossible values, the fault is in the units or the column.
_MOST_IMPOSSIBLE = 0.15
_STUCK_DAYS, _OUTLIER_SPREADS, _LEAST_SPREAD = 15, 7, 1.5
log = logging.getLogger(__name__)


class TooLittleWeather(RainlabError):
    """No variable has enough values in the days to fit on."""


def screened(values: Values, record: Record) -> Values:
    kept = {name: own.copy() for name, own in values.items()}
    for name, own in kept.items():
        low, high = _LIMITS[name]
        units = f"Are they in {WEATHER_UNITS[name]}? If not, give +weather.{name}.units."
        if name == "hurs" and np.nanmax(own) <= 1.05:
            raise RainlabError(f"weather.hurs has no value above 1. {units}")
        _remove(name, own, (own < low) | (own > high), f"outside {low} to {high}", record, units)
        if name == "rsds":
            top = top_of_atmosphere(record.rain["lat"].values)[record.days.calendar_day]
            remedy = f"Is the latitude right? {units}"
            _remove(name, own, own > top + TWILIGHT, "above the sun's own", record, remedy)
            if np.nansum(own * (top > 0)) < 0.2 * np.nansum(top * (own >= 0)):
                log.warning("rsds is under a fifth of the sun's own, which is very dark. %s", units)
        if name in ("tasmax", "tasmin", "tdew"):
            _remove(name, own, _outliers(own, record), "far from the season's", record)
        if name in ("tasmax", "tasmin", "tdew", "sfcWind"):
            _remove(name, own, _stuck(own), f"the same for {_STUCK_DAYS} days or more", record)
    if has_temperatures(kept):
        crossed = kept["tasmin"] > kept["tasmax"]
        remedy = "Are the two swapped, or in different units?"
        _remove("tasmin", kept["tasmin"], crossed, "above tasmax, which goes too", record, remedy)
        kept["tasmax"][crossed] = np.nan
    # Sensors overshoot saturation, and dew is a small negative evaporation.
    for name in kept.keys() & {"hurs", "pet"}:
        np.clip(kept[name], 0, 100, out=kept[name])
    return kept


def _remove(
    name: str, values: np.ndarray, bad: np.ndarray, why: str, record: Record, remedy: str = ""
) -> None:
    if not bad.any():
        return
    row, site = np.argwhere(bad)[0]
    example = f"such as {values[row, site]:g} at {record.sites[site]} on {record.days.iso(row)}"
    share = bad.sum() / np.count_nonzero(~np.isnan(values))
    if remedy and share > _MOST_IMPOSSIBLE:
        why = why.partition(",")[0]
        raise RainlabError(f"{share:.0%} of weather.{name} is {why}, {example}. {remedy}")
    log.warning("%s: left out %s value(s) %s, %s.", name, f"{bad.sum():,}", why, example)
    values[bad] = np.nan


def _outliers(values: np.ndarray, record: Record) -> np.ndarray:
    day, known = record.days.calendar_day, ~np.isnan(values)
    count = window_sums(known.astype(float), day, 15)
    apart = np.abs(values - ratio(window_sums(np.nan_to_num(values), day, 15), count)[day])
    # From the mean absolute deviation, which the outliers themselves inflate little.
    spread = 1.25 * ratio(window_sums(np.nan_to_num(apart), day, 15), count)[day]
    return apart > _OUTLIER_SPREADS * np.fmax(spread, _LEAST_SPREAD)


def _stuck(values: np.ndarray) -> np.ndarray:
    by_site = values.T.ravel()
    changes = np.r_[True, by_site[1:] != by_site[:-1]]
    changes[:: len(values)] = True
    run = np.cumsum(changes)
    return (np.bincount(run)[run] >= _STUCK_DAYS).reshape(values.T.shape).T


def with_every_month(values: Values, record: Record) -> Values:
    """Without the series that miss a month of the year, whose seasons would be a guess."""
    month = record.days.month
    kept: Values = {}
    lacking: dict[tuple[str, ...], list[str]] = {}
    for name, own in values.items():
        known = ~np.isnan(own)
        enough = [
            known[month == m].sum(axis=0) >= min(20, (month == m).sum() // 2) for m in record.months
        ]
        usable = np.all(enough, axis=0) & (known.sum(axis=0) >= 20)
        if usable.any():
            kept[name] = np.where(usable, own, np.float32("nan"))
        if not usable.all():
            lacking.setdefault(tuple(record.sites[~usable]), []).append(name)
    if not kept:
        raise TooLittleWeather(
            f"No site has {' or '.join(values)} on 20 days of each month of the year in the days "
            f"fitted on ({record.days.span()}). Keep the period that has it, with data.years or "
            "data.months, or fit on all days with split=none."
        )
    for sites, names in lacking.items():
        log.warning(
            "%d site(s) have too little %s to fit (20 days of each month of the year), which is "
            "left out there: %s.",
            len(sites),
            " and ".join(names),
            listing(sites),
        )
    return kept
