"""The mean anomaly of each gridded field in each regime, with winds and significance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import xarray as xr

from rainlab.numerics.cycles import ratio, sum_by, window_sums
from rainlab.report import Figure, new_figure
from rainlab_regimes.analysis import drawing
from rainlab_regimes.analysis.decoded import Decoded, Items
from rainlab_regimes.analysis.indices import source_rows
from rainlab_regimes.analysis.proportions import LEAST_YEARS, false_discovery

#: A finer field is thinned to this many cells a side, which is all that a small map shows.
_MOST_CELLS, _MOST_ARROWS, _MOST_DOTS = 60, 12, 20
_CYCLE_HALF_WIDTH = 15
_TOP_SEASONS = 0.15
_LEVEL = 0.05


@dataclass(frozen=True)
class Composite:
    """`anomaly` and `p_value` are (state, row, column); `lat` and `lon` are (row, column)."""

    anomaly: np.ndarray
    p_value: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    units: str
    monthly: bool


def items(decoded: Decoded, sources: Mapping[str, xr.DataArray]) -> Items:
    fields = {name: _thinned(source) for name, source in sources.items()}
    made = {name: composite(decoded, f) for name, f in fields.items() if f is not None}
    found = {name: c for name, c in made.items() if c and np.isfinite(c.anomaly).any()}
    # Covariates called u850 and v850, or ua and va, are a wind.
    winds = {
        (name, other): (u, v)
        for name, u in found.items()
        if name.startswith("u") and (v := found.get(other := "v" + name[1:]))
        if u.anomaly.shape == v.anomaly.shape
    }
    scalars = {name: c for name, c in found.items() if not any(name in pair for pair in winds)}
    first = next(iter(winds.items()), None)
    figures: Items = [_figure(name, scalar, first) for name, scalar in scalars.items()]
    return figures + [_figure(pair[0], wind[0], (pair, wind)) for pair, wind in winds.items()]


def composite(decoded: Decoded, field: xr.DataArray) -> Composite | None:
    """Of a (time, row, column) field. None if it shares no day with the record."""
    days = decoded.record.days
    rows = source_rows(field, days)
    kept = (rows >= 0) & (decoded.path >= 0)
    if not kept.any():
        return None
    unique, inverse = np.unique(rows[kept], return_inverse=True)
    values = field[unique].values.reshape(len(unique), -1)[inverse]
    valid, season = np.isfinite(values), decoded.record.seasons[kept]
    values = np.where(valid, values, 0)
    if monthly := bool(field.attrs.get("months")):
        whole = np.isin(season, decoded.seasons)
        years, group = np.unique(season[whole], return_inverse=True)
        if len(years) < LEAST_YEARS:
            return None
        means = ratio(*(sum_by(a[whole], group, len(years)) for a in (values, valid)))
        anomaly, p_value = _by_top_seasons(
            means, decoded.occupancy[np.isin(decoded.seasons, years)]
        )
    else:
        place = days.calendar_day[kept]
        cycle = ratio(*(window_sums(a, place, _CYCLE_HALF_WIDTH) for a in (values, valid)))
        if len(np.unique(season)) < LEAST_YEARS:
            season = (days.year * 12 + days.month)[kept]
        anomalies = np.where(valid, values - cycle[place], 0)
        anomaly, p_value = _by_days(anomalies, valid, decoded.path[kept], decoded.states, season)
    sizes = {dim: field.sizes[dim] for dim in field.dims[1:]}
    lat, lon = (field[name].variable.set_dims(sizes).values for name in ("lat", "lon"))
    shape, units = (-1, *lat.shape), str(field.attrs.get("units", ""))
    lon = np.unwrap(np.unwrap(lon, period=360, axis=0), period=360)
    return Composite(anomaly.reshape(shape), p_value.reshape(shape), lat, lon, units, monthly)


def _by_days(
    anomalies: np.ndarray, valid: np.ndarray, path: np.ndarray, states: int, season: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Days of one season are not independent, so the error comes from how the seasons differ."""
    labels, block = np.unique(season, return_inverse=True)
    sums, counts = (
        sum_by(a, block * states + path, len(labels) * states).reshape(len(labels), states, -1)
        for a in (anomalies, valid)
    )
    mean, blocks = ratio(sums.sum(axis=0), counts.sum(axis=0)), (counts > 0).sum(axis=0)
    # A season that is high throughout raises the seasonal cycle too, which cancels in the anomaly.
    share = ratio(counts.sum(axis=0), counts.sum(axis=(0, 1)))
    errors = sums - mean * counts - share * sums.sum(axis=1, keepdims=True)
    scatter = (errors**2).sum(axis=0) * ratio(blocks, blocks - 1)
    statistic = ratio(sums.sum(axis=0), np.sqrt(scatter))
    return mean, 2 * scipy.special.stdtr(blocks - 1, -np.abs(statistic))


def _by_top_seasons(means: np.ndarray, occupancy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The seasons in which each regime is most common, set against the others by a t-test."""
    count = max(2, round(_TOP_SEASONS * len(means)))
    ranked = means[np.argsort(-occupancy, axis=0, kind="stable")]
    top, others = ranked[:count], ranked[count:]
    moments = [(part.mean(axis=0), part.std(axis=0, ddof=1), len(part)) for part in (top, others)]
    test = scipy.stats.ttest_ind_from_stats(*moments[0], *moments[1])
    return top.mean(axis=0) - means.mean(axis=0), test.pvalue


def _thinned(source: xr.DataArray) -> xr.DataArray | None:
    field = source.squeeze([d for d in source.dims if d != "time" and source.sizes[d] == 1])
    if field.ndim != 3 or not {"lat", "lon"} <= set(field.coords):
        return None
    field = field.transpose("time", ...)
    return field[(slice(None), *_every(field.shape[1:], _MOST_CELLS))]


def _every(shape: tuple[int, ...], most: int) -> tuple[slice, ...]:
    return tuple(slice(None, None, -(-size // most)) for size in shape)


def _figure(name: str, shaded: Composite, wind: Any) -> Figure:
    states, lat, lon = len(shaded.anomaly), shaded.lat, shaded.lon
    columns = 2 if states == 4 else min(states, 3)
    rows = -(-states // columns)
    size = 9, 0.4 + rows * drawing.map_height(lat, lon, columns)
    figure, axes = new_figure(rows, columns, size=size, sharex=True, sharey=True)
    colours = {"cmap": "RdBu_r", "shading": "nearest"} | drawing.about_zero(shaded.anomaly)
    dots = _every(lat.shape, _MOST_DOTS)
    caption = f"Anomalies of {name} from its seasonal cycle, on the days of each regime."
    if shaded.monthly:
        caption = f"Anomalies of {name} in the 15% of seasons with most days of each regime."
    caption += " Dots: significant at a false discovery rate of 5%."
    for state, panel in enumerate(axes.flat[:states]):
        artist = panel.pcolormesh(lon, lat, shaded.anomaly[state], **colours)
        marked = (false_discovery(shaded.p_value[state]) < _LEVEL)[dots]
        panel.scatter(lon[dots][marked], lat[dots][marked], 4, "k", edgecolors="w", linewidths=0.3)
        limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
        if wind:
            arrows = _arrows(panel, state, *wind[1])
        stretch = 1 / max(0.2, np.cos(np.radians(lat.mean())))
        panel.set(title=f"Regime {state + 1}", aspect=stretch, **limits)
        panel.locator_params(nbins=4)
    for panel in axes.flat[states:]:
        panel.set_axis_off()
    if wind:
        caption += f" Arrows: {' and '.join(wind[0])}, the longest {arrows:.2g} {wind[1][0].units}."
    figure.supxlabel("Longitude (°E)", fontsize="medium")
    figure.supylabel("Latitude (°N)", fontsize="medium")
    label = f"{name} anomaly" + (f" ({shaded.units})" if shaded.units else "")
    figure.colorbar(artist, ax=axes, label=label, shrink=0.85)
    return Figure(f"regime_composite_{name}", caption, figure)


def _arrows(panel: Any, state: int, u: Composite, v: Composite) -> float:
    """Draw them on one scale for all regimes, and return the speed of the longest."""
    few = _every(u.lat.shape, _MOST_ARROWS)
    longest = drawing.about_zero(np.hypot(u.anomaly, v.anomaly))["vmax"]
    lon = u.lon + 360 * np.round((np.mean(panel.get_xlim()) - u.lon.mean()) / 360)
    parts = (array[few] for array in (lon, u.lat, u.anomaly[state], v.anomaly[state]))
    panel.quiver(*parts, scale=8 * longest, width=0.006, color="0.15")
    return longest
