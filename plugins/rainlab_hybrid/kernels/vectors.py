"""How the loops are compiled, and their arithmetic on short vectors."""

from typing import Any

import numpy as np
from numba import njit

OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
compiled = njit(cache=True, nogil=True, **OPTIONS)
# These allocate nothing. Counting references to the arrays of a named tuple on every call would
# cost more than their arithmetic. Python never calls them, so they need no wrappers compiled.
leaf = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


@leaf
def add(total: np.ndarray, factors: np.ndarray, matrix: np.ndarray, row: int, column: int) -> None:
    """Add `factors` times the block of `matrix` that starts at `row` and `column`."""
    whole = len(factors) // 4 * 4
    # Four rows in a pass, because the rows are short and each pass has its overhead.
    for i in range(0, whole, 4):
        a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        first, second = matrix[row + i, column:], matrix[row + i + 1, column:]
        third, fourth = matrix[row + i + 2, column:], matrix[row + i + 3, column:]
        for j in range(len(total)):
            total[j] += a * first[j] + b * second[j] + c * third[j] + d * fourth[j]
    for i in range(whole, len(factors)):
        a, first = factors[i], matrix[row + i, column:]
        for j in range(len(total)):
            total[j] += a * first[j]


@leaf
def dot(first: np.ndarray, second: np.ndarray) -> Any:
    total = np.float32(0)
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@leaf
def fill(values: np.ndarray, value: float) -> None:
    for index in range(len(values)):
        values[index] = value
