"""Numerical tools that several plugins share. Submodules that need Numba are imported on use."""

from rainlab.numerics.parallel import parallel_map, progress, thread_count
from rainlab.numerics.random import spawn

__all__ = ["parallel_map", "progress", "spawn", "thread_count"]
