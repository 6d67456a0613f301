"""Grids and stations that follow the CF conventions, in NetCDF or Zarr."""
