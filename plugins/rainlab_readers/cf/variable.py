"""One variable of a file, under rainlab's names for its axes. No value is loaded here."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rainlab import RainlabError
from rainlab_readers.cf.times import Times, read_times, time_name
from rainlab_readers.members import choose_member
from rainlab_readers.notes import Notes, listing
from rainlab_readers.quantities import WEATHER, quantity_of
from rainlab_readers.vocabulary import is_about_a_value, mentions_rain, names_rain, role

#: The cell methods of CF that give neither a total nor a mean.
NOT_TOTALS = {"maximum", "minimum", "median", "mid_range", "mode", "range", "variance"}
NOT_TOTALS |= {"standard_deviation", "maximum_absolute_value", "mean_of_upper_decile", "max", "min"}
_MEMBERS = re.compile(r"(?i)members?(_id)?|realization|number|ens\w*|run|sample|model|scenario")
_STANDARD_RAIN = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|amount|rate)")
_AXES = {"lat": ("latitude", r"degrees?_?n(orth)?"), "lon": ("longitude", r"degrees?_?e(ast)?")}


@dataclass(frozen=True, eq=False)
class Variable:
    """`data` has the dimension `time`, in any place, and `lat` and `lon` where they are known."""

    source: str
    dataset: xr.Dataset
    data: xr.DataArray
    times: Times

    @classmethod
    def of(cls, dataset: xr.Dataset, name: str, source: str) -> "Variable":
        data = dataset[name]
        if any(
            {"sample_dimension", "instance_dimension"} & set(v.attrs)
            for v in dataset.variables.values()
        ):
            raise RainlabError(
                f"{source} is a ragged array. Store it as (time, station) or as CSV."
            )
        time = time_name(dataset, data)
        if time is None:
            raise RainlabError(
                f"{source}: '{name}' has no time axis with units such as 'days since 1970-01-01', "
                f"and no date in the file's attributes or name. Its dimensions are "
                f"{listing(data.dims)}."
            )
        coords = _places(dataset, data)
        along = dataset[time].dims
        data = data.drop_vars([k for k in data.coords if k not in data.dims or k in along])
        data = data.drop_vars([k for k in data.coords if k in coords or role(str(k)) in _AXES])
        names: dict[Any, str] = {along[0]: "time"} if along else {}
        spans = {coords[axis].dims for axis in _AXES if axis in coords and coords[axis].ndim == 1}
        if len(spans) == 2:
            names |= {coords[axis].dims[0]: axis for axis in _AXES}
            data = data.drop_vars([k for k in names if k in data.coords])
        data = data.rename({old: new for old, new in names.items() if old != new})
        renamed = {k: ([names.get(d, d) for d in v.dims], v.values) for k, v in coords.items()}
        mapping = data.attrs.get("grid_mapping")
        if mapping in dataset.variables and "grid_mapping_name" in dataset[mapping].attrs:
            data = data.assign_coords(
                {mapping: xr.Variable((), np.int32(0), dataset[mapping].attrs)}
            )
        return cls(source, dataset, data.assign_coords(renamed), read_times(dataset, time, source))

    @property
    def space(self) -> list[str]:
        """The dimensions along which places vary, rows before columns."""
        data = self.data
        placed = [
            str(d) for axis in ("lat", "lon", "id") if axis in data.coords for d in data[axis].dims
        ]
        if placed:
            return list(dict.fromkeys(placed))
        free = [
            str(d)
            for d in data.dims
            if d not in ("time", "expver") and not _MEMBERS.fullmatch(str(d))
        ]
        return sorted(free[-2:], key=lambda dim: dim in ("x", "rlon", "easting"))

    def one_member(self, member: str | None, notes: Notes) -> xr.DataArray:
        """Without the dimensions that are neither time nor space."""
        data = self.data
        others = [dim for dim in data.dims if dim not in ("time", "expver", *self.space)]
        if len(several := [dim for dim in others if data.sizes[dim] > 1]) > 1:
            raise RainlabError(
                f"{self.source} varies along {listing(several)} as well as time and place, and "
                "data.member chooses along one. Save a single value of the others first."
            )
        for dim in others:
            labels = [_text(label) for label in data[dim].values]
            chosen = choose_member(labels, member, str(dim), self.source, notes)
            data = data.isel({dim: chosen.index(True)}, drop=True)
        return data


def time_method(data: xr.DataArray) -> str:
    """How `cell_methods` says that a value comes from its period: sum, mean, maximum and so on."""
    found = re.findall(
        r"(?i)\b(?:\w*time|day|t): *(?:\w+: *)*(\w+)\b(?!:)", str(data.attrs.get("cell_methods"))
    )
    return found[-1].lower() if found else ""


def choose_weather(dataset: xr.Dataset, name: str | None, source: str, quantity: str) -> str | None:
    """None if no variable is named for `quantity`."""
    if name and name != "*":
        return choose(dataset, name, source, is_rain=False)
    weather, numeric = WEATHER[quantity], _numeric(dataset)
    extreme = {"max": "maximum", "min": "minimum"}.get(weather.daily)

    def is_described(data: xr.DataArray) -> bool:
        standard_name = data.attrs.get("standard_name")
        if extreme and standard_name == "air_temperature":
            return time_method(data) == extreme
        is_standard = standard_name == weather.standard_name and time_method(data) not in NOT_TOTALS
        return is_standard or quantity_of(str(data.attrs.get("long_name", ""))) == quantity

    found = [key for key in numeric if quantity_of(key) == quantity]
    found = found or [key for key, data in numeric.items() if is_described(data)]
    if len(found) > 1:
        raise RainlabError(
            f"{source}: it is not clear which is {quantity}. Set its variable to one of "
            f"{listing(found)}."
        )
    return found[0] if found else None


def _numeric(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    return {
        str(key): data
        for key, data in dataset.data_vars.items()
        if data.dtype.kind in "fiu"
        and data.ndim
        and key not in bounds
        and not re.search("bnds|bounds", str(key))
        and role(str(key)) is None
    }


def choose(dataset: xr.Dataset, name: str | None, source: str, is_rain: bool) -> str:
    numeric = _numeric(dataset)
    if name is not None:
        if name not in dataset.data_vars:
            raise RainlabError(f"{source} has no variable '{name}'. It has {listing(numeric, 20)}.")
        return name
    timed = [
        k for k, data in numeric.items() if (t := time_name(dataset, data)) and dataset[t].ndim
    ]
    names = timed or list(numeric)

    def described(key: str, attribute: str) -> str:
        return "" if is_about_a_value(key) else str(numeric[key].attrs.get(attribute, ""))

    tests = [
        lambda key: names_rain(key) or _STANDARD_RAIN.fullmatch(described(key, "standard_name")),
        lambda key: mentions_rain(f"{key} {described(key, 'long_name')}"),
    ]
    found = next(filter(None, (list(filter(t, names)) for t in tests if is_rain)), names)
    if is_rain:
        found = [key for key in found if time_method(numeric[key]) not in NOT_TOTALS] or found
    if len(found) != 1:
        option = "data.variable" if is_rain else "the covariate's option variable"
        raise RainlabError(
            f"{source}: it is not clear which variable to read. Set {option} to one of "
            f"{listing(names, 20) or 'none: it has no numbers'}."
        )
    return found[0]


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _places(dataset: xr.Dataset, data: xr.DataArray) -> dict[str, xr.Variable]:
    """`lat` and `lon`, and for stations `id`, `name` and `elevation`."""
    time = dataset[time_name(dataset, data)].dims
    own = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if set(variable.dims) <= set(data.dims) - set(time) and name != data.name
    }
    found = {}
    for axis, (standard_name, units) in _AXES.items():
        matches = [
            variable
            for name, variable in own.items()
            if variable.attrs.get("standard_name") != f"grid_{standard_name}"
            and name not in ("rlat", "rlon")
            and (
                role(name) == axis
                or variable.attrs.get("standard_name") == standard_name
                or re.fullmatch(units, str(variable.attrs.get("units", "")).lower())
            )
        ]
        if matches:
            best = max(matches, key=lambda variable: variable.ndim)
            found[axis] = xr.Variable(best.dims, best.values.astype(float))
    found = found if len(found) == 2 else _unrotated(dataset, own)
    spread = {dim for variable in found.values() for dim in variable.dims}
    if len(spread) == 2:
        return found
    for name, variable in sorted(own.items(), key=lambda item: "cf_role" not in item[1].attrs):
        fact = "id" if variable.attrs.get("cf_role") == "timeseries_id" else role(name)
        fact = "id" if fact == "code" or (fact is None and {name} == spread) else fact
        if fact in ("id", "name", "elevation") and variable.ndim <= 1 and fact not in found:
            if spread and set(variable.dims) != spread:
                continue
            values = variable.values
            if fact != "elevation":
                values = np.vectorize(lambda v: _text(v).removesuffix(".0"), [object])(values)
            found[fact] = xr.Variable(variable.dims, values)
    return found


def _unrotated(dataset: xr.Dataset, own: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
    """True coordinates for a rotated grid that gives only its pole."""
    poles = [v.attrs for v in dataset.variables.values() if "grid_north_pole_latitude" in v.attrs]
    axes = {v.attrs.get("standard_name", name): v for name, v in own.items() if v.ndim == 1}
    rows, columns = (axes.get(f"grid_{_AXES[a][0]}", own.get(f"r{a}")) for a in _AXES)
    if not poles or rows is None or columns is None:
        return {}
    tilt = np.radians(float(poles[0]["grid_north_pole_latitude"]))
    turn = float(poles[0].get("north_pole_grid_longitude", 0))
    y, x = np.radians(rows.values.astype(float))[:, None], np.radians(columns.values - turn)
    up = np.sin(y) * np.sin(tilt) + np.cos(y) * np.cos(x) * np.cos(tilt)
    forward = np.cos(y) * np.cos(x) * np.sin(tilt) - np.sin(y) * np.cos(tilt)
    lon = np.degrees(np.arctan2(np.cos(y) * np.sin(x), forward))
    lon += float(poles[0]["grid_north_pole_longitude"]) + 180
    dims = (*rows.dims, *columns.dims)
    return {"lat": xr.Variable(dims, np.degrees(np.arcsin(up))), "lon": xr.Variable(dims, lon)}
