"""The user's region of interest, as a mask of sites."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab import RainlabError, Record

_REMEDY = "Give a GeoJSON polygon, a NetCDF mask on lat and lon, or [[lon, lat], ...]."


def region_mask(region: str | list[list[float]] | None, record: Record) -> np.ndarray | None:
    """(site,): true inside the polygon, or where the nearest cell of the mask is above zero."""
    if region is None:
        return None
    lon, lat = record.rain["lon"].values, record.rain["lat"].values
    if not np.isfinite(lon + lat).any():
        raise RainlabError("forecaster.region needs site coordinates. Give them with data.sites.")
    try:
        if not isinstance(region, str):
            inside = _in_polygons([[region]], lon, lat)
        elif (path := Path(region).expanduser()).suffix.lower() in (".json", ".geojson"):
            inside = _in_polygons(_polygons(json.loads(path.read_text("utf-8-sig"))), lon, lat)
        else:
            inside = _in_raster(path, lon, lat)
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise RainlabError(f"Cannot use forecaster.region={region}: {cause}. {_REMEDY}") from None
    if not inside.any():
        raise RainlabError(
            f"forecaster.region holds none of the sites, which span longitudes {np.nanmin(lon):g} "
            f"to {np.nanmax(lon):g} and latitudes {np.nanmin(lat):g} to {np.nanmax(lat):g}. "
            "Coordinates are in degrees, longitude first."
        )
    return inside


def _polygons(node: Any) -> list[Any]:
    """Each polygon of a GeoJSON object, as its outer ring and its holes."""
    match node["type"]:
        case "FeatureCollection" | "GeometryCollection":
            parts = node.get("features") or node.get("geometries") or []
            return [polygon for part in parts for polygon in _polygons(part)]
        case "Feature":
            return _polygons(node["geometry"])
        case "Polygon":
            return [node["coordinates"]]
        case "MultiPolygon":
            return node["coordinates"]
    raise ValueError(f"a {node['type']} has no area")


def _wrapped(lon: np.ndarray, middle: float) -> np.ndarray:
    return (lon - middle + 180) % 360 + middle - 180


def _in_polygons(polygons: list[Any], lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    from matplotlib.path import Path as Outline

    def in_ring(ring: Any) -> np.ndarray:
        if len(ring) < 3 or min(map(len, ring)) < 2:
            raise ValueError("a polygon needs three or more corners, each of two numbers")
        corners = np.array([corner[:2] for corner in ring], float)
        points = np.c_[_wrapped(lon, corners[:, 0].mean()), lat]
        return Outline(corners).contains_points(points)

    inside = np.zeros(len(lon), bool)
    for outer, *holes in polygons:
        inside |= in_ring(outer) & ~np.any([in_ring(hole) for hole in holes], axis=0)
    return inside


def _in_raster(path: Path, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    with xr.open_dataset(path, engine="netcdf4") as file:
        names = {"longitude": "lon", "latitude": "lat"}
        renamed = file.rename({old: new for old, new in names.items() if old in file.variables})
        fields = [v for v in renamed.squeeze().data_vars.values() if set(v.dims) == {"lat", "lon"}]
        if len(fields) != 1:
            raise ValueError(f"it has {len(fields)} variables on lat and lon, not one")
        mask = fields[0].sortby(["lat", "lon"]).transpose("lat", "lon").load()
    inside, cells = np.ones(len(lon), bool), []
    for name, values in (("lat", lat), ("lon", _wrapped(lon, float(mask["lon"].mean())))):
        axis = mask[name].values
        cells.append(np.searchsorted((axis[1:] + axis[:-1]) / 2, values))
        inside &= np.abs(axis[cells[-1]] - values) <= 0.501 * np.diff(axis).max()
    return inside & (mask.values[tuple(cells)] > 0)
