"""Daily values from the files of one grid or one set of stations, loading only what is kept."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab.numerics import progress
from rainlab_readers.cf.crop import Crop
from rainlab_readers.cf.times import middle_of
from rainlab_readers.cf.variable import NOT_TOTALS, Variable, time_method
from rainlab_readers.codes import is_among, is_code
from rainlab_readers.notes import Notes
from rainlab_readers.quantities import RAIN, daily_rule
from rainlab_readers.subdaily import DAY, Clock, daily_values, moment
from rainlab_readers.units import Units, require_units

_BLOCK_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class File:
    variable: Variable
    data: xr.DataArray
    crop: Crop


def read_days(files: list[File], quantity: str, options: DataOptions, notes: Notes) -> xr.DataArray:
    files = sorted(files, key=lambda file: file.variable.times.stamps.min())
    first, crop = files[0].variable, files[0].crop
    source = first.source if len(files) == 1 else str(options.path or first.source)
    calendar = first.times.calendar
    clock, times = _timing(files, source, quantity, options, notes)
    units = [_units(file, quantity, options, notes) for file in files]
    if quantity == RAIN:
        for file, own in zip(files, units, strict=True):
            _check_meaning(file, own, clock, options, notes)
    days_of = [clock.days(own) if clock else own // DAY for own in times]
    days = Days(np.unique(np.concatenate(days_of)), calendar)
    wanted = days.number[options.keeps_days(days)]
    places = int(np.prod(crop.shape))
    Reader.require_size(source, len(wanted), places)

    sums = daily_values(clock, wanted, places, daily_rule(quantity)) if clock else None
    values = np.full((0 if clock else len(wanted), places), np.nan, np.float32)
    is_filled = np.zeros(len(wanted), bool)
    for k, file in enumerate(progress(files, "Reading")):
        for rows in _runs(np.flatnonzero(np.isin(days_of[k], wanted)), _BLOCK_VALUES // places):
            block = _load(file, rows, options, notes)
            block *= units[k].factor(clock.step if clock else DAY)
            if units[k].offset:
                block += units[k].offset
            if sums:
                order = np.argsort(times[k][rows])
                sums.add(times[k][rows][order], block[order])
                continue
            for row, new in zip(np.searchsorted(wanted, days_of[k][rows]), block, strict=True):
                if is_filled[row] and (np.abs(values[row] - new) > 1e-3).any():
                    raise RainlabError(
                        f"{file.variable.source} gives other values for "
                        f"{moment(wanted[row] * DAY, calendar)} than were read before. Keep one "
                        "version of each day: narrow data.path."
                    )
                values[row] = np.fmax(values[row], new) if is_filled[row] else new
                is_filled[row] = True
        file.variable.dataset.close()
    values = sums.totals(source, notes) if sums else values
    coords = {"time": Days(wanted, calendar).time} | crop.coords
    return xr.DataArray(values.reshape(-1, *crop.shape), coords, ("time", *crop.dims))


def _timing(
    files: list[File], source: str, quantity: str, options: DataOptions, notes: Notes
) -> tuple[Clock | None, list[np.ndarray]]:
    """The clock of sub-daily values, and each file's times."""
    axes = [file.variable.times for file in files]
    for file, axis in zip(files, axes, strict=True):
        if axis.calendar != axes[0].calendar:
            raise RainlabError(f"{file.variable.source} has another calendar than the other files.")
        if axis.bounds is not None and (longest := np.diff(axis.bounds).max()) > 1.5 * DAY:
            raise RainlabError(
                f"{file.variable.source} is not daily: a value covers {longest / DAY:.0f} days."
            )
    times = [axis.stamps for axis in axes]
    bounds = [axis.bounds for axis in axes if axis.bounds is not None]
    is_bounded = len(bounds) == len(axes) and options.stamps is None
    distinct = np.unique(np.concatenate(times))
    if len(distinct) < 2 or np.median(np.diff(distinct)) > 0.9 * DAY:
        if is_bounded and max(np.diff(edges).max() for edges in bounds) < 0.9 * DAY:
            raise RainlabError(f"{source} has one value a day, which covers only part of the day.")
        if is_bounded:
            if start := int(bounds[0][0, 0] % DAY):
                notes.add(
                    f"Days begin at {start // 3600:02d}:{start // 60 % 60:02d}, by the file's time "
                    "bounds. Each has the date that holds most of it."
                )
            return None, list(map(middle_of, bounds))
        return None, [axis.stamps - (axis.is_closing or options.stamps == "end") for axis in axes]
    # Running totals all start together, and are told apart by their ends.
    firsts = np.concatenate([edges[:, 0] for edges in bounds]) if is_bounded else np.zeros(0)
    is_running = len(np.unique(firsts)) < len(firsts) and len(distinct) == len(firsts)
    if is_running:
        if ((firsts - 3600 * options.day_start) % DAY).any():
            raise RainlabError(
                f"{source} holds running totals that do not all start with the day. Set "
                "data.day_start to the hour at which they do, or take differences first."
            )
        is_bounded, times = False, [edges[:, 1] for edges in bounds]
    elif is_bounded:
        times = [edges[:, 0] for edges in bounds]
    distinct, counts = np.unique(np.concatenate(times), return_counts=True)
    if (counts > 1).any():
        raise RainlabError(
            f"{source} holds {moment(distinct[counts.argmax()], axes[0].calendar)} more than once. "
            "Narrow data.path to files that do not overlap."
        )
    is_rate = _units(files[0], quantity, options, Notes()).per is not None
    is_ecmwf = files[0].data.attrs.get("GRIB_stepType") in ("accum", "avg") or _is_era5(
        files[0].data
    )
    is_closing = is_ecmwf or is_running or axes[0].is_closing
    starts = daily_rule(quantity) != "sum" or (is_rate and distinct[0] % 1800 == 0)
    marks = "start" if is_bounded or (starts and not is_closing) else "end"
    if not is_bounded and 2 * (distinct[0] % (step := np.diff(distinct).min())) == step:
        marks = "middle"
    return replace(Clock.of(distinct, marks, source, options, notes), is_running=is_running), times


def _is_era5(data: xr.DataArray) -> bool:
    """ECMWF's rain, which many downloads and tools strip of its GRIB attributes."""
    name = str(data.attrs.get("long_name", data.name)).lower().replace("_", " ")
    is_total = data.name == "tp" or name == "total precipitation"
    is_in_metres = str(data.attrs.get("units", "")).strip() in ("m", "metres", "meters")
    return (is_total and is_in_metres) or data.name in ("mtpr", "avg_tprate")


def _units(file: File, quantity: str, options: DataOptions, notes: Notes) -> Units:
    name, source = file.data.name, file.variable.source
    text = options.units or str(file.data.attrs.get("units", file.data.attrs.get("unit", "")))
    option = "data.units" if quantity == RAIN else f"the units of {quantity}"
    if not text:
        usual = Reader.weather_units.get(quantity, "mm")
        raise RainlabError(f"{source} gives no units for '{name}'. Set {option}, such as {usual}.")
    units = require_units(text, option if options.units else f"'{name}' of {source}", quantity)
    if quantity == RAIN:
        notes.add(f"The rain is the variable '{name}' (data.variable), in {text} (data.units).")
    else:
        notes.add(f"The {quantity} is the variable '{name}', in {text}.")
    return units


def _check_meaning(
    file: File, units: Units, clock: Clock | None, options: DataOptions, notes: Notes
) -> None:
    """Whether each value stands for all the rain of its step. data.units confirms that it does."""
    if options.units:
        return
    data, method, step = file.data, time_method(file.data), clock.step if clock else DAY
    name, text = data.name, data.attrs.get("units")
    if method in NOT_TOTALS:
        raise RainlabError(
            f"'{name}' of {file.variable.source} is the {method} of each period (cell_methods), "
            "and no total. Choose another data.variable. If the label is wrong, set data.units."
        )
    is_accumulated = data.attrs.get("GRIB_stepType") == "accum" or _is_era5(data)
    is_stated = method == "sum" or (file.variable.times.bounds is not None and method != "mean")
    taken = f"Each value of '{name}' is taken as the total of its whole time step."
    if is_accumulated and not units.per and step > 3600 and not is_stated:
        notes.warn(
            f"{taken} If these are samples or means of hourly ERA5, set data.units=m/h. If they "
            "are ERA5-Land at 00:00, set data.stamps=end. data.units=m confirms the totals."
        )
    elif method == "mean" and not units.per:
        notes.warn(
            f"{taken} Its cell_methods call it a mean: if that is of hourly amounts, set "
            f"data.units={text}/h. data.units={text} confirms the totals."
        )
    elif method == "point" and clock is None:
        notes.warn(f"{taken} Its cell_methods call it the value of one instant.")
    elif method == "sum" and units.per == 3600 != step:
        notes.warn(
            f"'{name}' is taken as a mean rate in {text}. Its cell_methods call it a sum: if that "
            "is of hourly values, set data.units to the amount, such as mm."
        )


def _runs(rows: np.ndarray, longest: int) -> Iterator[slice]:
    for run in np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1):
        for start in range(0, len(run), max(longest, 1)):
            yield slice(run[start], run[start : start + max(longest, 1)][-1] + 1)


def _load(file: File, rows: slice, options: DataOptions, notes: Notes) -> np.ndarray:
    try:
        block = file.crop.read(file.data, rows)
    except (OSError, RuntimeError) as error:
        raise RainlabError(f"{file.variable.source} is damaged ({error}). Get it again.") from None
    if options.trace:
        notes.count((traces := is_among(block, options.trace)).sum(), "trace(s) count as dry.")
        block[traces] = 0
    if options.missing or np.fmin.reduce(block, None) <= -99:
        coded = is_code(block, options.missing)
        notes.count(coded.sum(), "value(s) with a code that the file does not declare are missing.")
        block[coded] = np.nan
    return block
