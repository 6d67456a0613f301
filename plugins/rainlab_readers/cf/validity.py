"""CF's valid ranges and NetCDF's default fill values, which xarray leaves in the data."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.coding.variables import lazy_elemwise_func

#: The attribute that tells the user of the range, as text.
LIMITS = "rainlab_valid_range"
#: What the NetCDF library leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def only_valid(variable: xr.Variable) -> xr.Variable | None:
    """The variable with NaN for its invalid values, still unread. None if it can have none."""
    if variable.dtype.kind not in "fiu" or " since " in str(variable.attrs.get("units", "")):
        return None
    encoding = variable.encoding
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    is_packed = stored.kind != "f"
    low, high = _limits(variable.attrs, stored, scale, offset)
    fill = None if "_FillValue" in encoding else _DEFAULT_FILLS.get(stored.str[1:])
    # Whole numbers along one dimension are ids or counts, and must stay whole.
    if variable.dtype.kind != "f" and variable.ndim < 2 and "units" not in variable.attrs:
        return None
    if fill is None and (low, high) == (-np.inf, np.inf):
        return None
    unwritten = np.nan if fill is None else fill * scale + offset
    # Rounding noise just below zero is a dry day, and no invalid one.
    slack = abs(scale) / 2 if is_packed else 1e-8
    dtype = np.result_type(variable.dtype, np.float32)

    def masked(values: np.ndarray) -> np.ndarray:
        values = np.asarray(values)
        is_unwritten = np.abs(values - unwritten) < slack if is_packed else values > unwritten / 2
        is_outside = (values < low - slack - 1e-6 * abs(low)) | (
            values > high + slack + 1e-6 * abs(high)
        )
        return np.where(is_unwritten | is_outside, np.nan, values).astype(dtype, copy=False)

    stated = {LIMITS: f"{low:g} to {high:g}"} if (low, high) != (-np.inf, np.inf) else {}
    lazy = lazy_elemwise_func(variable._data, masked, dtype)
    return xr.Variable(variable.dims, lazy, variable.attrs | stated, encoding)


def _numbers(limit: Any) -> Any:
    """Some writers store limits as text, such as `0., 1000.f`."""
    if not isinstance(limit, str):
        return limit
    try:
        return [float(part.rstrip("f")) for part in limit.strip("[]()").replace(",", " ").split()]
    except ValueError:
        return limit


def _limits(
    attrs: dict[Any, Any], stored: np.dtype, scale: float, offset: float
) -> tuple[float, float]:
    """Limits of the stored type are packed like the values. Text has no type to tell by."""
    keys = ("valid_range", "valid_min", "valid_max")
    if (scale, offset) == (1, 0):
        attrs = {key: _numbers(attrs[key]) for key in keys if key in attrs}
    pair = np.ravel(attrs.get("valid_range", []))
    stated = list(pair) if pair.size == 2 else [attrs.get(key) for key in keys[1:]]
    limits = [-np.inf, np.inf] if scale > 0 else [np.inf, -np.inf]
    for k, limit in enumerate(map(np.asarray, stated)):
        if limit.dtype.kind in "fiu" and limit.size == 1:
            is_packed = stored.kind == "f" or limit.dtype.kind != "f"
            limits[k] = limit.item() * scale + offset if is_packed else limit.item()
    return (-np.inf, np.inf) if limits[0] == limits[1] else (min(limits), max(limits))
