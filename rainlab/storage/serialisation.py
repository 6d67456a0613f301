"""Fitted things as JSON and plain arrays, and back. Nothing here can run stored code."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.covariates.archives.archive import Archive
from rainlab.covariates.archives.reduction import ArchiveReduction
from rainlab.covariates.fields import FieldReduction
from rainlab.covariates.indices import IndexReduction
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.series import Series
from rainlab.data.days import Days
from rainlab.data.grid import Grid
from rainlab.data.record import Record
from rainlab.data.totals import Total
from rainlab.errors import PluginError
from rainlab.interfaces.component import Component
from rainlab.registry import registry
from rainlab.weather.layer import WeatherLayer

# These tags are part of the saved-model format.
_DATACLASSES: dict[str, Any] = {
    "archive": Archive,
    "days": Days,
    "grid": Grid,
    "predictors": Predictors,
    "record": Record,
    "series": Series,
    "weather": WeatherLayer,
}
_REDUCTIONS: dict[str, Any] = {
    "field": FieldReduction,
    "index": IndexReduction,
    "runs": ArchiveReduction,
}
_TAGS = {cls: tag for tag, cls in (_DATACLASSES | _REDUCTIONS).items()}


def encode(value: Any, arrays: list[np.ndarray]) -> Any:
    """JSON for `value`. Its arrays are appended to `arrays` and referred to by position."""

    def tagged(tag: str, **fields: Any) -> dict[str, Any]:
        return {"$": tag} | {name: encode(field, arrays) for name, field in fields.items()}

    match value:
        case np.ndarray() if value.dtype == object:
            if value.size and hasattr(value.flat[0], "calendar"):
                return tagged("dates", days=Days.of(value))
            return tagged("objects", items=value.ravel().tolist(), shape=list(value.shape))
        case np.ndarray() if not value.dtype.hasobject:
            arrays.append(value)
            return {"$": "array", "index": len(arrays) - 1}
        case np.generic():
            return tagged("scalar", array=np.asarray(value))
        case float() if not math.isfinite(value):
            return {"$": "float", "text": repr(value)}
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [encode(item, arrays) for item in value]
        case Total():
            return tagged("total", **value._asdict())
        case tuple():
            return tagged("tuple", items=list(value))
        case Mapping():
            if all(type(key) is str and key != "$" for key in value):
                return {key: encode(item, arrays) for key, item in value.items()}
            return tagged("mapping", keys=list(value), values=list(value.values()))
        case xr.Variable():
            return tagged("variable", dims=list(value.dims), data=value.values, attrs=value.attrs)
        case xr.DataArray():
            coords = {name: value.coords[name].variable for name in sorted(value.coords, key=str)}
            return tagged("dataarray", variable=value.variable, coords=coords, name=value.name)
        case xr.Dataset():
            return tagged("dataset", arrays=dict(value.data_vars), attrs=value.attrs)
        case pd.DataFrame():
            columns = {name: column.to_numpy() for name, column in value.items()}
            return tagged("frame", columns=columns, index=value.index.to_numpy())
        case Component():
            try:
                fields = tagged("component", options=value.options, state=value.get_state())
            except TypeError as error:
                raise PluginError(f"The {value.label()} cannot be saved: {error}") from None
            return fields | {"kind": value.kind, "name": value.name}
    tag = _TAGS.get(type(value))
    if tag in _REDUCTIONS:
        return tagged(tag, options=value.options, state=value.get_state())
    if tag in _DATACLASSES:
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        # Run folders are matched by the record's hash, which an empty field must not change.
        if isinstance(value, Record) and not value.totals:
            del fields["totals"]
        return tagged(tag, **fields)
    raise TypeError(
        f"its state holds a {type(value).__name__}. Keep arrays and JSON values, start the "
        "attribute's name with '_', or override get_state and set_state."
    )


def decode(node: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(node, list):
        return [decode(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    fields = {name: decode(item, arrays) for name, item in node.items() if name != "$"}
    match tag := node.get("$"):
        case None:
            return fields
        case "array":
            return arrays[fields["index"]]
        case "scalar":
            return fields["array"][()]
        case "float":
            return float(fields["text"])
        case "dates":
            return fields["days"].time
        case "objects":
            return np.fromiter(fields["items"], dtype=object).reshape(fields["shape"])
        case "total":
            return Total(**fields)
        case "tuple":
            return tuple(fields["items"])
        case "mapping":
            return dict(zip(fields["keys"], fields["values"], strict=True))
        case "variable":
            return xr.Variable(**fields)
        case "dataarray":
            return xr.DataArray(fields["variable"], fields["coords"], name=fields["name"])
        case "dataset":
            return xr.Dataset(fields["arrays"], attrs=fields["attrs"])
        case "frame":
            return pd.DataFrame(fields["columns"], index=fields["index"])
    if tag in _DATACLASSES:
        return _DATACLASSES[tag](**fields)
    if tag == "component":
        cls = registry().find(fields["kind"], fields["name"]).component
    else:
        cls = _REDUCTIONS[tag]
    restored = cls.from_options(fields["options"])
    if fields["state"]:
        restored.set_state(fields["state"])
    return restored


def write_state(value: Any, folder: Path) -> None:
    """Write `state.json` and `arrays.npz`."""
    arrays: list[np.ndarray] = []
    tree = encode(value, arrays)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "state.json").write_text(json.dumps(tree, allow_nan=False), encoding="utf-8")
    np.savez(folder / "arrays.npz", *arrays)


def read_state(folder: Path) -> Any:
    tree = json.loads((folder / "state.json").read_text(encoding="utf-8"))
    with np.load(folder / "arrays.npz", allow_pickle=False) as stored:
        # Files written under NumPy 2.0 and 2.1 may hold a stray array of another name.
        count = sum(name.startswith("arr_") for name in stored.files)
        arrays = [stored[f"arr_{index}"] for index in range(count)]
    return decode(tree, arrays)


def fingerprint(*values: Any) -> str:
    """A hash of content. For a record, where it came from does not count."""
    content = [
        dataclasses.replace(value, source="", notes=()) if isinstance(value, Record) else value
        for value in values
    ]
    arrays: list[np.ndarray] = []
    digest = hashlib.sha256(json.dumps(encode(content, arrays)).encode())
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()[:32]
