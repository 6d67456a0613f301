"""The share of a catchment that each site stands for, and the mean rain over it."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown

#: The id of the catchment mean where it stands among sites.
CATCHMENT = "catchment"
#: `equal`, `thiessen`, a table's path, or weights by site id.
Weights: TypeAlias = str | os.PathLike[str] | Mapping[str, float] | pd.Series

_LATTICE = 400
_LEAST_OBSERVED = 0.9


def catchment_weights(
    record: Record, weights: Weights = "equal", boundary: str | os.PathLike[str] | None = None
) -> np.ndarray:
    """(site,), summing to 1. `boundary` is a GeoJSON outline, for `equal` and `thiessen`."""
    method = weights if isinstance(weights, str) and weights in ("equal", "thiessen") else None
    if boundary is not None and method is None:
        raise RainlabError("A boundary goes with equal or thiessen weights, not with given ones.")
    polygons = None if boundary is None else _read_polygons(Path(boundary))
    if method == "thiessen":
        shares = _thiessen(*_places(record, "Thiessen weights need"), polygons)
    elif polygons is not None:
        shares = _inside(*_places(record, "A boundary needs"), polygons).astype(float)
        if not shares.any():
            raise RainlabError(f"No site lies inside {boundary}. Use thiessen weights.")
    elif method == "equal":
        shares = np.ones(len(record.sites))
    elif isinstance(weights, str | os.PathLike):
        shares = _given(record, _read_table(Path(weights)))
    else:
        shares = _given(record, {str(site): weight for site, weight in weights.items()})
    return shares / shares.sum()


def catchment_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(..., site) to (...). Missing where sites with over a tenth of the weight are missing."""
    weights = weights.astype(values.dtype)
    if not (missing := np.isnan(values)).any():
        return values @ weights
    observed = ~missing @ weights
    mean = np.where(missing, 0, values) @ weights / np.maximum(observed, 1e-9)
    return np.where(observed >= _LEAST_OBSERVED - 1e-6, mean, np.nan)


def catchment_site(record: Record, weights: np.ndarray) -> Record:
    """The record of the catchment's mean, placed at the weighted centre of its sites."""
    used = weights > 0
    places = {name: record.rain[name].values[used] for name in ("lat", "lon", "elevation")}
    places["lon"] = _near(places["lon"], places["lon"][0])
    coords: dict[str, Any] = {k: ("site", [v @ weights[used]]) for k, v in places.items()}
    coords |= {"time": record.time, "site": [CATCHMENT], "name": ("site", [CATCHMENT])}
    mean = catchment_mean(record.values, weights)[:, None]
    return replace(record, rain=xr.DataArray(mean, coords, ("time", "site"), "pr"), grid=None)


def _given(record: Record, given: Mapping[str, Any]) -> np.ndarray:
    columns = {site: column for column, site in enumerate(record.sites.tolist())}
    shares = np.zeros(len(columns))
    for site, weight in given.items():
        if site not in columns:
            raise unknown("site in the weights:", site, columns)
        shares[columns[site]] = pd.to_numeric(weight, errors="coerce")
        if not 0 <= shares[columns[site]] < np.inf:
            raise RainlabError(f"The weight of {site} must be zero or more, not '{weight}'.")
    if not shares.any():
        raise RainlabError("At least one site needs a weight above zero.")
    return shares


def _read_table(path: Path) -> dict[str, str]:
    if not path.is_file():
        raise RainlabError(f"Weights are equal, thiessen or a file, and there is no file {path}.")
    form = f"{path} must be a UTF-8 table of two columns: the site's id, and its weight or area"
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
        separator = next((mark for mark in "\t;" if mark in "".join(lines[:1])), ",")
        table = pd.read_csv(path, sep=separator, header=None, dtype=str, na_filter=False)
    except ValueError as error:
        raise RainlabError(f"{form}. {error}") from None
    if table.shape[1] != 2:
        raise RainlabError(f"{form}. It has {table.shape[1]}.")
    sites, weights = table[0].str.strip(), table[1].str.strip().str.replace(",", ".")
    first = int(pd.isna(pd.to_numeric(weights[0], errors="coerce")))
    if (repeated := sites[first:][sites[first:].duplicated()]).size:
        raise RainlabError(f"{path} gives the site {repeated.iloc[0]} twice.")
    return dict(zip(sites[first:], weights[first:], strict=True))


def _places(record: Record, needer: str) -> tuple[np.ndarray, np.ndarray]:
    lon, lat = record.rain["lon"].values, record.rain["lat"].values
    if (unplaced := record.sites[~np.isfinite(lon + lat)]).size:
        raise RainlabError(
            f"{needer} the latitude and longitude of every site, and {len(unplaced)} lack them, "
            f"such as {unplaced[0]}. Read the record with data.sites=FILE, or give weights."
        )
    return lon, lat


def _read_polygons(path: Path) -> list[list[np.ndarray]]:
    """Each polygon is its outline and then its holes, as (corner, 2) of longitude and latitude."""

    def polygons_in(node: Mapping[str, Any]) -> Iterator[Any]:
        if node["type"] == "Polygon":
            yield node["coordinates"]
        elif node["type"] == "MultiPolygon":
            yield from node["coordinates"]
        for child in [*node.get("features", []), *node.get("geometries", []), node.get("geometry")]:
            if child:
                yield from polygons_in(child)

    try:
        found = polygons_in(json.loads(path.read_bytes()))
        polygons = [[np.array(ring, float)[:, :2] for ring in rings] for rings in found]
        corners = np.concatenate([rings[0] for rings in polygons])
    except OSError as error:
        raise RainlabError(f"The boundary {path} cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, IndexError):
        raise RainlabError(f"{path} is not a GeoJSON file with a polygon.") from None
    if not (np.abs(corners) <= [360, 90]).all():
        raise RainlabError(f"{path} is not in degrees. Export it in WGS 84 (EPSG:4326).")
    return polygons


def _near(lon: np.ndarray, centre: float) -> np.ndarray:
    """The same longitudes, within 180 degrees of `centre`."""
    return (lon - centre + 180) % 360 - 180 + centre


def _inside(lon: np.ndarray, lat: np.ndarray, polygons: list[list[np.ndarray]]) -> np.ndarray:
    from matplotlib.path import Path as Outline

    def within(ring: np.ndarray) -> np.ndarray:
        outline = Outline(np.c_[_near(ring[:, 0], ring[0, 0]), ring[:, 1]])
        return outline.contains_points(np.c_[_near(lon, ring[0, 0]), lat])

    parts = [np.logical_xor.reduce([within(ring) for ring in rings]) for rings in polygons]
    return np.any(parts, axis=0)


def _thiessen(
    lon: np.ndarray, lat: np.ndarray, polygons: list[list[np.ndarray]] | None
) -> np.ndarray:
    """The area that is nearest to each site, counted on a fine lattice (Thiessen 1911)."""
    places, place, sharing = np.unique(
        np.c_[_near(lon, lon[0]), lat], axis=0, return_inverse=True, return_counts=True
    )
    if len(places) == 1:
        return np.ones(len(lon))
    x, y = _around_sites(places) if polygons is None else _within_boundary(polygons)
    _, nearest = scipy.spatial.KDTree(_on_sphere(*places.T)).query(_on_sphere(x, y))
    areas = np.bincount(nearest, np.cos(np.radians(y)), len(places))
    return (areas / sharing)[place.ravel()]


def _within_boundary(polygons: list[list[np.ndarray]]) -> np.ndarray:
    corners = np.concatenate([rings[0] for rings in polygons])
    corners[:, 0] = _near(corners[:, 0], corners[0, 0])
    points = _lattice(corners.min(axis=0), corners.max(axis=0))
    if not (inside := _inside(points[:, 0], points[:, 1], polygons)).any():
        raise RainlabError("The boundary encloses no area.")
    return points[inside].T


def _around_sites(places: np.ndarray) -> np.ndarray:
    """Points of the sites' convex hull, widened by half the usual distance between neighbours."""
    stretch = np.array([np.cos(np.radians(places[:, 1].mean())), 1])
    flat = places * stretch
    margin = np.median(scipy.spatial.KDTree(flat).query(flat, 2)[0][:, 1]) / 2
    points = _lattice(flat.min(axis=0) - margin, flat.max(axis=0) + margin)
    for angle in np.linspace(0, 2 * np.pi, 32, endpoint=False):
        direction = np.array([np.cos(angle), np.sin(angle)])
        points = points[points @ direction <= (flat @ direction).max() + margin]
    return (points[np.abs(points[:, 1]) <= 90] / stretch).T


def _lattice(lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    steps = (np.arange(_LATTICE) + 0.5) / _LATTICE
    return lowest + (highest - lowest) * np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)


def _on_sphere(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
