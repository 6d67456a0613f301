"""The cases that the network learns from: observed values, with some around them hidden."""

import numpy as np

#: The `shares` of most values that are filled: all is known but the gauge's own next day.
IN_A_LONG_GAP = np.array([1, 1, 1, 1, 0], np.float32)
_MOST_CASES, _CASES_PER_VALUE = 400_000, 4


def chosen_cells(known: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Days and sites in random order. A small record's values come several times."""
    observed = np.flatnonzero(known)
    count = min(_MOST_CASES, _CASES_PER_VALUE * len(observed))
    chosen = np.resize(rng.choice(observed, min(count, len(observed)), replace=False), count)
    return np.divmod(chosen, known.shape[1])


def imitated_gaps(count: int, sites: int, rng: np.random.Generator) -> np.ndarray:
    """(case, 5) `shares` for `krige`: often all neighbours, and otherwise down to none."""
    kind, thinned, first_day, next_day, fewer, outage, own_before, own_after = rng.random(
        (8, count)
    )
    today = np.select([kind < 0.55, kind < 0.96], [1, (2.0 * sites) ** -(thinned**1.5)], 0)
    # Yesterday has been filled, unless the sequence starts. Tomorrow has only what was observed,
    # while today also has what was drawn before.
    yesterday = first_day < 0.97
    kinds = [next_day < 0.75, next_day < 0.88, next_day < 0.96]
    tomorrow = np.select(kinds, [today, today * fewer, 0], 1)
    # An outage of many gauges either goes on, or ends.
    tomorrow = np.select([today == 1, outage < 0.35, outage < 0.55], [tomorrow, 0, 1], tomorrow)
    own = [yesterday & (own_before < 0.9), own_after < np.where(tomorrow > 0, 0.3, 0.05)]
    return np.column_stack([today, yesterday, tomorrow, *own]).astype(np.float32)


def gross_errors(mm: np.ndarray, roots: np.ndarray, neighbours_root: np.ndarray) -> np.ndarray:
    """Ten times a fairly wet day of the network, and three times what the neighbours had."""
    fairly_wet = np.quantile(mm[mm > 0], 0.8) if mm.any() else 0
    return (mm > 10 * fairly_wet) & (roots**2 > 3 * neighbours_root**2)
