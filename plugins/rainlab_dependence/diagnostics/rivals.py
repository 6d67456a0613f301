"""The chosen kind of vine against other structures, truncations and families, on held-out days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from rainlab import DependenceModel
from rainlab.numerics.significance import diebold_mariano
from rainlab_dependence.diagnostics.pairwise import chosen_pairs

# The bounds of a site's classes of rain, as probabilities. Narrow ones at the top see the tails.
_EDGES = np.array([0, 0.1, 0.25, 0.4, 0.5, 0.6, 0.7, 0.8, 0.875, 0.925, 0.96, 0.985, 1])
_BLOCKS, _BLOCK_DAYS = 10, 4000


def compare(
    rivals: Mapping[str, DependenceModel],
    inputs: tuple[xr.DataArray, ...],
    day_numbers: np.ndarray,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Each is fitted to the first half of the days, and tested against the first on the rest."""
    lower, upper, zones = inputs
    half, pairs = len(day_numbers) // 2, chosen_pairs(np.sort(zones.values), rng)
    pairs = np.argsort(zones.values, kind="stable")[pairs]
    held_out = [bound.transpose("time", "site").values[half:] for bound in (lower, upper)]
    rows, scores = [], []
    for name, rival in rivals.items():
        rival.fit(lower.isel(time=slice(half)), upper.isel(time=slice(half)), zones, rng)
        blocks = (rival.sample(_BLOCK_DAYS, rng).values for _ in range(_BLOCKS))
        classes = np.concatenate([rain_classes(block) for block in blocks])
        scores.append(pair_log_score(classes, held_out[0], held_out[1], pairs))
        row = {"vine": name, "held-out score": scores[-1].mean()}
        if len(scores) > 1:
            gain = diebold_mariano(scores[0] - scores[-1], days=day_numbers[half:])
            row["t"] = gain.statistic
            row["p-value"] = scipy.special.stdtr(gain.degrees_of_freedom, -gain.statistic)
        rows.append(row)
    return pd.DataFrame(rows)


def rain_classes(uniforms: np.ndarray) -> np.ndarray:
    return _EDGES[1:-1].searchsorted(uniforms).astype(np.uint8)


def pair_log_score(
    classes: np.ndarray, lower: np.ndarray, upper: np.ndarray, pairs: np.ndarray
) -> np.ndarray:
    """(day,): the log-likelihood of intervals (day, site), as a mean over pairs of sites.

    A copula is known by the `rain_classes` (draw, site) of its draws, so any can be scored.
    Independent sites score 0, and higher is better.
    """
    widths, total = np.diff(_EDGES), np.zeros(len(lower))
    count, areas = len(widths), np.outer(widths, widths)
    for first, second in pairs:
        cells = classes[:, first].astype(int) * count + classes[:, second]
        draws = np.bincount(cells, minlength=count**2).reshape(count, count)
        # One made-up draw a cell, from independent sites, keeps an empty cell possible.
        density = (draws / areas + count**2) / (len(classes) + count**2)
        x, y = (_class_shares(lower[:, site], upper[:, site]) for site in (first, second))
        total += np.log(np.vecdot(x @ density, y))
    return total / len(pairs)


def _class_shares(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """(day, class): the share of each interval that lies in each class."""
    lower = np.minimum(lower, 1 - 1e-9, dtype=float)[:, None]
    upper = np.maximum(upper[:, None], lower + 1e-9)
    return np.diff(np.clip(_EDGES, lower, upper)) / (upper - lower)
