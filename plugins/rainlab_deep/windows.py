"""Windows of days around an origin, cut when they are needed and never across a gap."""

import numpy as np

from rainlab import Days, RainlabError


def window_rows(
    days: Days, origins: np.ndarray, past: int, ahead: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """(origin, past + ahead) rows, the origin's being the last of `past`, and which of them exist.

    A day beyond a gap or an end of the record does not exist. Its row is the origin's.
    """
    offsets = np.arange(1 - past, ahead + 1)
    wanted = origins[:, None] + offsets
    rows = wanted.clip(0, len(days) - 1)
    inside = (rows == wanted) & (days.number[rows] - days.number[origins, None] == offsets)
    return np.where(inside, rows, origins[:, None]), inside


def cut(
    values: np.ndarray, days: Days, origins: np.ndarray, past: int, ahead: int = 0
) -> np.ndarray:
    """(origin, past + ahead, site) from (time, site), NaN on the days that do not exist."""
    rows, inside = window_rows(days, origins, past, ahead)
    return np.where(inside[..., None], values[rows], np.nan)


def calendar_days(days: Days, origins: np.ndarray, past: int, ahead: int = 0) -> np.ndarray:
    """(origin, past + ahead): the place in the year of each day of the windows."""
    numbers = days.number[origins, None] + np.arange(1 - past, ahead + 1)
    return Days(numbers.ravel(), days.calendar).calendar_day.reshape(numbers.shape)


def usable_origins(values: np.ndarray, days: Days) -> np.ndarray:
    """The rows whose next day has an observation to learn from."""
    return np.flatnonzero(~days.starts[1:] & ~np.isnan(values[1:]).all(axis=1))


def thinned(rows: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of the rows, evenly spread."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def split_origins(
    values: np.ndarray, days: Days, validation: float | str
) -> tuple[np.ndarray, np.ndarray, int]:
    """Origins to train on, origins to validate on, and the validation period's first row."""
    origins = usable_origins(values, days)
    if isinstance(validation, str):
        first = int(np.searchsorted(days.number, Days.parse(validation, days.calendar).number[0]))
    else:
        first = int(origins[int((1 - validation) * (len(origins) - 1))]) if len(origins) else 0
    training, validating = origins[origins + 1 < first], origins[origins + 1 >= first]
    if not len(training) or not len(validating):
        raise RainlabError(
            f"forecaster.validation={validation} leaves no two consecutive days to "
            f"{'validate' if len(training) else 'train'} on: the training period runs "
            f"{days.span()}. Give a share of it, such as 0.2, or a date inside it."
        )
    return training, validating, first
