"""What each swept choice is worth, with all the other choices held equal."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainlab.comparison.uncertainty import LEVEL, interval

COLUMNS = ["choice", "value", "instead of", "change", "low", "high", "pairs", "verdict"]


def effects(
    choices: Sequence[dict[str, str]], scores: np.ndarray, lower: bool, freedom: float
) -> pd.DataFrame:
    """The mean change of the score when a key's best value gives way to each of its others.

    `scores` is (run, 1 + block). Only runs that differ in that key alone are paired, so a
    failed job or an uneven design cannot pass another key's effect off as this one's. The intervals
    hold together for all pairs of values (Bonferroni), since the best one was picked by its score.
    """
    changes, comparisons = [], 0
    # A seed is no choice: its gaps are the noise that the others are judged against.
    for key in dict.fromkeys(key for own in choices for key in own if key != "seed"):
        cells: dict[frozenset[tuple[str, str]], dict[str, int]] = defaultdict(dict)
        for run, own in enumerate(choices):
            if key in own and np.isfinite(scores[run, 0]):
                cells[frozenset(own.items() - {(key, own[key])})][own[key]] = run
        paired = [cell for cell in cells.values() if len(cell) > 1]
        edges = defaultdict(list)
        for cell in paired:
            middle = scores[list(cell.values()), 0].mean()
            for value, run in cell.items():
                edges[value].append(scores[run, 0] - middle)
        ranked = sorted(edges, key=lambda value: np.mean(edges[value]), reverse=not lower)
        comparisons += len(ranked) * (len(ranked) - 1) // 2
        for value in ranked[1:]:
            pairs = [(c[value], c[ranked[0]]) for c in paired if {value, ranked[0]} <= c.keys()]
            if pairs:
                change = np.mean([scores[run] - scores[best] for run, best in pairs], axis=0)
                changes.append(([key, value, ranked[0]], change, len(pairs)))
    rows = []
    for names, change, count in changes:
        middle, low, high = interval(change, freedom, 1 - LEVEL / comparisons)
        worse = low > 0 if lower else high < 0
        verdict = "not tested" if np.isnan(low) else "worse" if worse else "could be chance"
        rows.append([*names, middle, low, high, count, verdict])
    return pd.DataFrame(rows, columns=COLUMNS)
