"""Compiled loops. All modules but `inputs` need Numba, and are imported on use."""
