"""Checks on a covariate as it was read: codes for a gap, wild values and stuck instruments."""

import logging
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import xarray as xr

from rainlab.data.days import Days

_BLOCK_VALUES = 8_000_000
_CODE = re.compile(r"-?(9{2,}(\.9*)?|8{3,}(\.8*)?|9\.9{2,}|3276[78]|3276\.[78])|65535")
#: Fill values, such as 1e20 and NetCDF's own 9.97e36, lie beyond this.
_HUGE = 1e19
#: Distances from all other values, in units of their range.
_SURELY_A_CODE, _PERHAPS_A_CODE, _WILD = 1.0, 0.25, 10.0
_STUCK_DAYS = 10
log = logging.getLogger(__name__)


def screened(name: str, data: xr.DataArray, missing: list[float] | None) -> xr.DataArray:
    """`data` with its codes as NaN: those in `missing`, or else those that are plainly codes."""
    if missing:
        data = _without(data, missing)
    if set(data.dims) == {"time", "feature"}:
        columns = [
            _screen(name, f" in the column {label}", data.isel(feature=k), missing is None)
            for k, label in enumerate(data["feature"].values)
        ]
        return data.transpose("time", "feature").copy(data=np.column_stack(columns))
    return _screen(name, "", data, missing is None)


def _screen(name: str, where: str, data: xr.DataArray, find_codes: bool) -> xr.DataArray:
    def warn(finding: str) -> None:
        log.warning(
            "The covariate '%s' has %s. covariates.%s.missing=[CODE,...] lists its codes for a "
            "gap, and [] says that it has none.",
            *(name, finding, name),
        )

    if find_codes:
        counts, lowest, highest = _outermost_codes(data)
        for code, count in counts.items():
            distance = max(code - highest, lowest - code)
            found = f"{code:g} in {count:,} place(s){where}, far from its other values"
            found += f" ({lowest:.4g} to {highest:.4g})"
            if abs(code) > _HUGE or distance > _SURELY_A_CODE * (highest - lowest) > 0:
                warn(f"{found}, so it counts as missing")
                data = _without(data, [code])
            elif distance > _PERHAPS_A_CODE * (highest - lowest) > 0:
                warn(f"{found}. It looks like a code, and is used as a value")
    if data.dims == ("time",):
        for doubt in _doubts(data):
            warn(f"{doubt}{where}. It is used as it is")
    return data


def _without(data: xr.DataArray, codes: list[float]) -> xr.DataArray:
    values = data.values
    coded = np.any([np.isclose(values, code, rtol=1e-6, atol=0) for code in codes], axis=0)
    return data.copy(data=np.where(coded, np.nan, values))


def _outermost_codes(data: xr.DataArray) -> tuple[Counter[float], float, float]:
    """How often each extreme that is written like a code occurs, and the range of the rest."""
    counts: Counter[float] = Counter()
    lowest, highest = np.inf, -np.inf
    along = "issued" if "issued" in data.dims else "time"
    step = max(1, _BLOCK_VALUES * data.sizes[along] // max(data.size, 1))
    for start in range(0, data.sizes[along], step):
        values = data.isel({along: slice(start, start + step)}).values
        values = values[~np.isnan(values)]
        while values.size:
            ends = {float(values.min()), float(values.max())}
            codes = [end for end in ends if abs(end) > _HUGE or _CODE.fullmatch(f"{end:.6g}")]
            if not codes:
                lowest, highest = min(lowest, *ends), max(highest, *ends)
                break
            for code in codes:
                counts[code] += int((values == code).sum())
                values = values[values != code]
    return counts, lowest, highest


def _doubts(series: xr.DataArray) -> Iterator[str]:
    series = series.dropna("time")
    values, days = series.values.astype(float), Days.of(series)
    if len(values) < 30:
        return
    low, high = np.quantile(values, [0.005, 0.995], method="nearest")
    low, high = max(low, np.sort(values)[1]), min(high, np.sort(values)[-2])
    distance = np.maximum(values - high, low - values)
    if distance.max() > _WILD * (high - low) > 0:
        row = distance.argmax()
        yield f"{values[row]:g}, far from its other values, on {days.iso(row)}"
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(firsts, append=len(values))
    # A bound, such as no rain or a saturated sky, may well repeat.
    lengths[(values[firsts] <= low) | (values[firsts] >= high)] = 1
    if lengths.max() >= _STUCK_DAYS and (lengths == 1).mean() > 0.9:
        row = firsts[lengths.argmax()]
        yield f"the same value, {values[row]:g}, {lengths.max()} times from {days.iso(row)}"
