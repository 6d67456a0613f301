"""Numbers that stand for a missing value."""

from collections.abc import Iterable

import numpy as np

USUAL_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999)


def is_code(values: np.ndarray, extra: Iterable[float | str] = ()) -> np.ndarray:
    return is_among(values, [*USUAL_CODES, *extra])


def is_among(values: np.ndarray, listed: Iterable[float | str]) -> np.ndarray:
    codes = []
    for code in listed:
        try:
            codes.append(float(code))
        except ValueError:
            continue
    # In single precision, so that 999.9 matches however it was stored.
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32, copy=False), np.array(codes, np.float32))
