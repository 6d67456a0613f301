"""The layout that turns a record's sites back into a two-dimensional field."""

from dataclasses import dataclass

import numpy as np
import xarray as xr


@dataclass(frozen=True, eq=False)
class Grid:
    """`mask` is two-dimensional and true in the cells that are sites, taken in row order."""

    mask: xr.DataArray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mask.shape

    def to_field(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """(..., site) to (..., row, column), with `fill` in the masked cells."""
        field = np.full(values.shape[:-1] + self.shape, fill, np.result_type(values, np.float32))
        field[..., self.mask.values] = values
        return field

    def to_sites(self, field: np.ndarray) -> np.ndarray:
        """(..., row, column) to (..., site)."""
        return field[..., self.mask.values]

    def unstack(self, array: xr.DataArray) -> xr.DataArray:
        """The array with the grid's two dimensions in place of `site`."""
        array = array.transpose(..., "site")
        coords = {name: coord for name, coord in array.coords.items() if "site" not in coord.dims}
        return xr.DataArray(
            self.to_field(array.values),
            coords | dict(self.mask.coords),
            array.dims[:-1] + self.mask.dims,
            array.name,
            array.attrs,
        )

    def keep(self, sites: np.ndarray) -> "Grid":
        """The same layout with only the sites where `sites` is true."""
        return Grid(self.mask.copy(data=self.to_field(sites, 0) > 0))
