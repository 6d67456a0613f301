"""The cells of a gridded field: their places, their areas, and its values at other places."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.options import in_box
from rainlab.errors import RainlabError

_BLOCK_VALUES = 8_000_000
#: How far beyond its outermost cells, in grid steps, a field is taken to reach.
_REACH = 1.01


class Field:
    """A field as (row, cell), read in blocks so that a long file need not fit in memory."""

    def __init__(self, source: xr.DataArray) -> None:
        if not {"lat", "lon"} <= set(source.coords):
            raise RainlabError(f"A field needs the coordinates lat and lon. It has {source.dims}.")
        space = list(dict.fromkeys([*source["lat"].dims, *source["lon"].dims]))
        others = [dim for dim in source.dims if dim not in (*space, "time")]
        for dim in others:
            if source.sizes[dim] > 1:
                raise RainlabError(
                    f"The field has {source.sizes[dim]} values of '{dim}'. Keep one in the file, "
                    "and give each of the others as a covariate of its own."
                )
        self.data = source.squeeze(others).transpose("time", *space)
        self.days = Days.of(source)
        self.months = int(source.attrs.get("months", 0))
        self.units = str(source.attrs.get("units", ""))
        sizes = {dim: source.sizes[dim] for dim in space}
        self.lat, self.lon = (
            source[name].variable.set_dims(sizes).values.astype(float).ravel()
            for name in ("lat", "lon")
        )
        self._rectilinear = len(space) == 2 and source["lat"].ndim == source["lon"].ndim == 1

    @cached_property
    def areas(self) -> np.ndarray:
        """(cell,), in any unit. Scattered points count alike."""
        shape = self.data.shape[1:]
        if self._rectilinear:
            lat, lon = (self.data[name].values.astype(float) for name in ("lat", "lon"))
            heights = _steps(lat) * np.cos(np.radians(lat))
            return np.outer(heights, _steps(np.unwrap(lon, period=360))).ravel()
        if len(shape) == 2 and min(shape) > 1:
            points = _on_sphere(self.lat, self.lon).reshape(*shape, 3)
            down, across = (np.gradient(points, axis=axis) for axis in (0, 1))
            return np.linalg.norm(np.cross(down, across), axis=-1).ravel()
        return np.ones(len(self.lat))

    def inside(self, bbox: list[float] | None) -> np.ndarray:
        """The mask of cells within [west, south, east, north]."""
        if bbox is None:
            return np.ones(len(self.lat), bool)
        return in_box(bbox, self.lat, self.lon)

    def extent(self) -> str:
        return _extent(self.lat, self.lon)

    def blocks(self, rows: np.ndarray, weights: "scipy.sparse.csr_array") -> Iterator[np.ndarray]:
        """(row, place) in turn for `rows`. `weights` is (place, cell); missing cells get none."""
        size = max(1, _BLOCK_VALUES // len(self.lat))
        for start in range(0, len(rows), size):
            block = self.data[rows[start : start + size]].values
            yield weighted(block.reshape(len(block), -1).astype(np.float32, copy=False), weights)

    def selection(self, cells: np.ndarray) -> "scipy.sparse.csr_array":
        """The weights that pick the cells with these numbers."""
        return self._sparse(cells[:, None], np.ones((len(cells), 1)))

    def interpolation(self, lat: np.ndarray, lon: np.ndarray) -> "scipy.sparse.csr_array":
        """Weights for these places: bilinear, or by inverse distance if the grid is irregular."""
        cells, weights, reached = (self._bilinear if self._rectilinear else self._nearby)(lat, lon)
        if not reached.all():
            raise RainlabError(
                f"The field covers {self.extent()}, and the model needs "
                f"{_extent(lat, lon)}. Give a field that covers this, or refit with a smaller bbox."
            )
        return self._sparse(cells, weights)

    def _sparse(self, cells: np.ndarray, weights: np.ndarray) -> "scipy.sparse.csr_array":
        edges = np.arange(len(cells) + 1) * cells.shape[1]
        parts = weights.ravel().astype(np.float32), cells.ravel(), edges
        return scipy.sparse.csr_array(parts, (len(cells), len(self.lat)))

    def _bilinear(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, ...]:
        middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
        own_lon, lon = (
            (x - middle + 180) % 360 for x in (self.data["lon"].values.astype(float), lon)
        )
        rows, by_row, lat_reached = _between(self.data["lat"].values.astype(float), lat)
        columns, by_column, lon_reached = _between(own_lon, lon)
        cells = rows[:, :, None] * len(own_lon) + columns[:, None]
        weights = by_row[:, :, None] * by_column[:, None]
        return cells.reshape(-1, 4), weights.reshape(-1, 4), lat_reached & lon_reached

    def _nearby(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, ...]:
        own = _on_sphere(self.lat, self.lon)
        tree, neighbours = scipy.spatial.KDTree(own), list(range(1, min(4, len(own)) + 1))
        distances, cells = tree.query(_on_sphere(lat, lon), neighbours)
        step = tree.query(own[cells[:, 0]], neighbours[-1:])[0][:, 0]
        weights = 1 / np.maximum(distances, 1e-9) ** 2
        reached = distances[:, 0] <= 1.5 * _REACH * step + 1e-9
        return cells, weights / weights.sum(axis=1, keepdims=True), reached


def weighted(values: np.ndarray, weights: "scipy.sparse.csr_array") -> np.ndarray:
    """From (row, cell) to (row, place). NaN where none of a place's cells has a value."""
    valid = np.isfinite(values)
    if valid.all() and np.diff(weights.indptr).all():
        return (weights @ values.T).T
    total = (weights @ valid.T.astype(np.float32)).T
    return (weights @ np.where(valid, values, 0).T).T / np.where(total > 1e-3, total, np.nan)


def _between(axis: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(place, 2) neighbours along an axis and their weights, and whether each place is in reach."""
    order = np.argsort(axis)
    position = np.interp(places, axis[order], np.arange(len(axis)))
    below = position.astype(int)
    neighbours = order[np.minimum(below[:, None] + [0, 1], len(axis) - 1)]
    step = np.median(np.diff(axis[order])) if len(axis) > 1 else 0
    distance = np.abs(axis[neighbours] - places[:, None]).min(axis=1)
    weights = np.column_stack([1 - (position - below), position - below])
    return neighbours, weights, distance <= _REACH * step + 1e-6


def _steps(axis: np.ndarray) -> np.ndarray:
    return np.abs(np.gradient(axis)) if len(axis) > 1 else np.ones(1)


def _on_sphere(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _extent(lat: np.ndarray, lon: np.ndarray) -> str:
    return f"{lat.min():.4g} to {lat.max():.4g}°N and {lon.min():.4g} to {lon.max():.4g}°E"
