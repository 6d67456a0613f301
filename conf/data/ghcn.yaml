# NOAA's GHCN-Daily gauges, downloaded once. Choose them with data.stations=[ID,...] or data.bbox.
defaults:
  - file
  - _self_

path: ghcn
