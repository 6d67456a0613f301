"""Daily rain from a logger that writes a row at each tip of its bucket."""

import numpy as np

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.subdaily import DAY


def daily_tips(
    times: np.ndarray, values: np.ndarray, source: str, options: DataOptions, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """The day numbers and their mm. `values` count each row's tips, or all tips so far."""
    order = np.argsort(times, kind="stable")
    days, values = (times[order] - 3600 * options.day_start) // DAY, values[order].astype(float)
    counted = ~np.isnan(values)
    tips = values[counted]
    steps = np.diff(tips, prepend=tips[:1])
    if (
        (steps > 0).sum() > 4 * (steps < 0).sum() + 1 and (steps > 0).sum() > 0.5 * (tips > 0).sum()
    ) or ((steps >= 0).all() and len(np.unique(tips)) > 3):
        notes.add("The values are a running count of tips.")
        tips = np.where(steps < 0, tips, steps)  # A logger counts from zero when it is restarted.
    if (tips % 1).any():
        tips = np.round(tips / tips[tips > 1e-4].min())  # Depths, of which the least is one tip.
    if days[-1] - days[0] < 2:
        raise RainlabError(f"{source} covers no whole day between its first and last row.")
    totals = np.bincount(days[counted] - days[0], tips, days[-1] - days[0] + 1)
    notes.add(
        f"A tip is {options.tip:g} mm (data.tip). A day with no tip is dry, even if the logger was "
        "off. The first and last day of a file are incomplete, and left out."
    )
    return np.arange(days[0] + 1, days[-1]), totals[1:-1] * (options.tip or 0)
