"""The analysis of dynamic modes in the report of `ae3d_dmd` and `eof_dmd`."""
