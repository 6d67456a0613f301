"""Sixteen single-precision numbers at once, inside Numba kernels.

Numba vectorises neither short loops nor calls of exp and log. `compiler` gives kernels LLVM's
portable vectors, and `functions` their mathematics. This module lays out their arrays, and does
not load Numba. Kernels check no bounds, so the last axis of an array must hold whole blocks.
"""

from typing import Any

import numpy as np

WIDTH = 16


def whole_blocks(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def zeros(*shape: int) -> np.ndarray:
    """With the last axis lengthened to whole blocks, each in one line of the processor's cache."""
    shape = *shape[:-1], whole_blocks(shape[-1])
    size = int(np.prod(shape))
    room = np.zeros(size + WIDTH, np.float32)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + size].reshape(shape)


def padded(array: Any, value: float = 0) -> np.ndarray:
    """A copy whose last axis is filled up to whole blocks with `value`."""
    shape = np.shape(array)
    result = zeros(*shape)
    result[..., : shape[-1]], result[..., shape[-1] :] = array, value
    return result


def blocked(array: np.ndarray) -> np.ndarray:
    """(..., row, column) as (..., block, row, lane), so that a block's rows are read in one run."""
    whole = padded(array)
    return padded(
        whole.reshape(*whole.shape[:-1], whole.shape[-1] // WIDTH, WIDTH).swapaxes(-2, -3)
    )
