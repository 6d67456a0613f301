"""The cells or stations to read, chosen from the coordinates alone."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab import DataOptions, RainlabError


class Crop:
    """A regular grid comes out from south to north and from west to east."""

    def __init__(
        self, data: xr.DataArray, space: list[str], source: str, options: DataOptions
    ) -> None:
        self._space = space
        self._picks = {dim: np.arange(data.sizes[dim]) for dim in space}
        is_placed = {"lat", "lon"} <= set(data.coords)
        # A site table may move stations, so it is left to decide which are in the box.
        if options.bbox and is_placed and space and not (options.sites and len(space) == 1):
            self._keep_box(data, source, options)
        elif options.bbox and len(space) == 2:
            raise RainlabError(f"{source} has no latitudes and longitudes, which data.bbox needs.")
        coords = {k: c.variable for k, c in data.coords.items() if set(c.dims) <= set(space)}
        if is_placed:
            lon = coords["lon"].values
            coords["lon"] = xr.Variable(coords["lon"].dims, np.where(lon >= 180, lon - 360, lon))
        if is_placed and space == ["lat", "lon"]:
            lon = coords["lon"].values
            ordered = np.sort(lon[self._picks["lon"]])
            if np.diff(ordered, prepend=ordered[0]).max() > 1.5 * (360 - np.ptp(ordered)):
                coords["lon"] = xr.Variable("lon", lon % 360)  # The grid crosses the date line.
            for dim, pick in self._picks.items():
                self._picks[dim] = pick[np.argsort(coords[dim].values[pick], kind="stable")]
        self.shape = tuple(len(pick) for pick in self._picks.values()) or (1,)
        self.coords: dict[Any, xr.Variable] = {
            name: coord.isel(self._picks, missing_dims="ignore").to_base_variable()
            for name, coord in coords.items()
        }
        self.dims = tuple(space)
        if len(space) < 2:
            self._as_sites(Path(source).stem)

    def same_as(self, other: "Crop") -> bool:
        return (self.shape, set(self.coords)) == (other.shape, set(other.coords)) and all(
            np.allclose(own.values, other.coords[name].values, 0, 1e-4, equal_nan=True)
            if own.dtype.kind == "f"
            else np.array_equal(own.values, other.coords[name].values)
            for name, own in self.coords.items()
        )

    def read(self, data: xr.DataArray, rows: slice) -> np.ndarray:
        """(time, place). Files are read in slices, which is far faster than by lists."""
        data = data.isel(time=rows, missing_dims="ignore")
        block = np.empty((data.sizes.get("time", 1), *self.shape), np.float32)
        for pieces in itertools.product(*map(_pieces, self._picks.values())):
            spans = {dim: span for dim, (span, _, _) in zip(self._space, pieces, strict=True)}
            part = data.variable.isel(spans).compute()
            if "expver" in part.dims:  # ERA5 and its preliminary release fill each other's gaps.
                part = part.reduce(np.fmax.reduce, "expver")
            part = part.set_dims({"time": len(block)} | dict(part.sizes))
            values = part.transpose("time", *self._space).values
            for axis, (_, within, _) in enumerate(pieces, 1):
                if not np.array_equal(within, np.arange(values.shape[axis])):
                    values = values.take(within, axis)
            with np.errstate(over="ignore"):
                block[:, *(target for _, _, target in pieces)] = (
                    values if pieces else values[:, None]
                )
        return block.reshape(len(block), -1)

    def _keep_box(self, data: xr.DataArray, source: str, options: DataOptions) -> None:
        sizes = {dim: data.sizes[dim] for dim in self._space}
        lat, lon = (data[name].variable.set_dims(sizes).values for name in ("lat", "lon"))
        if self._space == ["lat", "lon"]:
            lat, lon = lat[:, :1], lon[:1]
        inside = options.keeps_places(lat, lon)
        if not inside.any():
            raise RainlabError(
                f"No point of {source} is inside data.bbox={options.bbox}, which is "
                f"[west,south,east,north]. It covers [{np.nanmin(lon):g},{np.nanmin(lat):g},"
                f"{np.nanmax(lon):g},{np.nanmax(lat):g}]."
            )
        for axis, dim in enumerate(self._space):
            self._picks[dim] = np.flatnonzero(
                inside.any(axis=1 - axis) if inside.ndim == 2 else inside
            )

    def _as_sites(self, name: str) -> None:
        coords = {key: np.atleast_1d(coord.values) for key, coord in self.coords.items()}
        dim = self._space[0] if self._space else None
        numbers = self._picks[dim] if dim else [name]
        ids = next((coords[key] for key in ("id", dim, "name") if key in coords), numbers)
        facts = {key: coords[key] for key in ("name", "lat", "lon", "elevation") if key in coords}
        facts = {key: np.broadcast_to(fact, self.shape) for key, fact in facts.items()}
        facts["site"] = np.array([str(site) for site in ids])
        self.coords = {key: xr.Variable("site", fact) for key, fact in facts.items()}
        self.dims = ("site",)


def _pieces(pick: np.ndarray) -> list[tuple[slice, np.ndarray, slice]]:
    """Slices of the file, the positions wanted within each, and where those go.

    A box across the edge of a global grid is two slices. Scattered stations are one.
    """
    jumps = np.flatnonzero(np.abs(np.diff(pick)) != 1) + 1
    edges = [0, *jumps, len(pick)] if len(jumps) == 1 else [0, len(pick)]
    runs = [(pick[a:b], slice(a, b)) for a, b in itertools.pairwise(edges)]
    return [(slice(run.min(), run.max() + 1), run - run.min(), target) for run, target in runs]
