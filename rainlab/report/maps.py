"""Maps of sites, anywhere on the globe."""

from typing import Any

import numpy as np

from rainlab.data.record import Record
from rainlab.report.plotting import COLOURS

_MARKERS = "os^Dv<>P"
_MOST_NAMED, _LONGEST_NAME = 40, 18
# In points.
_NAME_SIZE, _NAME_OFFSET = 7, 5


def site_map(
    axes: Any, record: Record, values: np.ndarray, *, categories: bool = False, **colours: Any
) -> Any:
    """Draw one value per site, and return the artist for a colour bar.

    With `categories` the values are labels from 0, shown from 1 in a legend. Sites with no
    coordinates are left out; if none has any, they are drawn in a row. A figure's only map names
    its gauges, where there is room.
    """
    lon, lat = record.rain["lon"].values, record.rain["lat"].values
    located = np.isfinite(lon + lat).any()
    if located:
        lon = unbroken_longitudes(lon)
        _frame_map(axes, lon, lat)
    else:
        lon, lat = np.arange(1.0, len(values) + 1), np.zeros(len(values))
        axes.set(xlabel="Site number", yticks=[], xlim=(0, len(values) + 1), ylim=(-1, 1))
    if not record.grid and len(values) <= _MOST_NAMED and len(axes.figure.axes) == 1:
        _name_gauges(axes, lon, lat, record.rain["name"].values.tolist())
    area = float(np.clip(2500 / len(values), 6, 45))
    if categories:
        for label in np.unique(values):
            look = {"color": COLOURS[label % 8], "marker": _MARKERS[(label + label // 8) % 8]}
            here = values == label
            artist = axes.scatter(lon[here], lat[here], area, label=str(label + 1), **look)
        return artist
    if located and record.grid and min(record.grid.shape) > 1 and "lat" in record.grid.mask.coords:
        mask, field = record.grid.mask, record.grid.to_field(values)
        x, y = (mask[name].variable.set_dims(mask.sizes).values for name in ("lon", "lat"))
        middle = (np.nanmin(lon) + np.nanmax(lon)) / 2
        x = (x - middle + 180) % 360 + middle - 180
        if mask["lon"].ndim == 1:  # A file may start its columns in the middle of the map.
            along = mask.get_axis_num(mask["lon"].dims[0])
            order = np.argsort(x, axis=along)
            x, y, field = (np.take_along_axis(array, order, along) for array in (x, y, field))
        return axes.pcolormesh(x, y, field, shading="nearest", **colours)
    return axes.scatter(lon, lat, area, values, edgecolors="0.3", linewidths=0.3, **colours)


def unbroken_longitudes(lon: np.ndarray) -> np.ndarray:
    """The same meridians, with the map's edge in the widest gap: 179 and -179 are 179 and 181."""
    around = np.unique(lon[np.isfinite(lon)] % 360)
    gaps = np.diff(around, append=around[0] + 360)
    if np.nanmax(lon) - np.nanmin(lon) <= 360 - gaps.max() + 1e-6:
        return lon
    west = (around[(gaps.argmax() + 1) % len(around)] + 180) % 360 - 180
    return (lon - west + 1e-6) % 360 + west - 1e-6


def _frame_map(axes: Any, lon: np.ndarray, lat: np.ndarray) -> None:
    stretch = 1 / max(0.2, np.cos(np.radians(np.nanmean(lat))))
    width, height = np.nanmax(lon) - np.nanmin(lon), (np.nanmax(lat) - np.nanmin(lat)) * stretch
    # A long thin network still gets a panel wide enough for its labels.
    width, height = max(width, height / 2.5, 0.2), max(height, width / 2.5, 0.2) / stretch
    for set_limits, values, extent in ((axes.set_xlim, lon, width), (axes.set_ylim, lat, height)):
        middle = (np.nanmax(values) + np.nanmin(values)) / 2
        set_limits(middle - 0.56 * extent, middle + 0.56 * extent)
    axes.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)", aspect=stretch)
    axes.locator_params(nbins=4)
    if np.nanmax(lon) > 180:
        axes.xaxis.set_major_formatter(lambda x, _: f"{x - 360 * (x > 180):g}")


def _name_gauges(axes: Any, lon: np.ndarray, lat: np.ndarray, names: list[str]) -> None:
    """Each name takes the first free side of its gauge, and is left out if there is none."""
    axes.apply_aspect()
    located = np.flatnonzero(np.isfinite(lon + lat))
    to_points = 72 / axes.figure.dpi
    places = axes.transData.transform(np.column_stack([lon, lat])) * to_points
    left, _, right, _ = axes.bbox.extents * to_points
    # The centre and half the size of all that is drawn.
    taken = [(*places[site], 3.0, 3.0) for site in located]
    for site in located:
        name = names[site]
        name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        half = np.array([0.33 * len(name), 0.55]) * _NAME_SIZE
        for side in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            shift = side * (half + _NAME_OFFSET)
            centre, others = places[site] + shift, np.array(taken)
            overlaps = (np.abs(others[:, :2] - centre) < others[:, 2:] + half).all(axis=1).any()
            if not overlaps and left < centre[0] - half[0] and centre[0] + half[0] < right:
                look = {"fontsize": _NAME_SIZE, "color": "0.25", "ha": "center", "va": "center"}
                where = lon[site], lat[site]
                axes.annotate(name, where, shift, textcoords="offset points", **look)
                taken.append((*centre, *half))
                break
