"""Numerical tools that several plugins share. Submodules that need Numba are imported on use."""

from rainlab.numerics.gamma import gamma_shape
from rainlab.numerics.kernel_cache import ensure_kernel_cache
from rainlab.numerics.parallel import in_background, parallel_map, progress, thread_count
from rainlab.numerics.random import spawn

ensure_kernel_cache()

__all__ = ["gamma_shape", "in_background", "parallel_map", "progress", "spawn", "thread_count"]
