"""The contract of a forecaster's `fill_gaps` and `cross_check`."""

from dataclasses import replace

import numpy as np

from rainlab.data.record import Record
from rainlab.data.totals import Total
from rainlab.gap_blocks import cross_checked, filled_ensemble
from rainlab.model import Model
from rainlab.testing.suite import require

_SITE = 2


def check_filling(model: Model, record: Record) -> None:
    """rainlab itself restores the observed values and the totals, so those cannot go wrong."""
    rain, day = record.values.copy(), int(record.days.number[10])
    rain[:, _SITE] = np.nan
    total = Total(str(record.sites[_SITE]), day, day + 2, 12.0)
    gappy = replace(record.with_values(rain), totals=(total,))
    filled = float(filled_ensemble(model, gappy, 3, 0).isel(site=_SITE).mean())
    share = filled / np.nanmean(record.values[:, _SITE])
    require(0.5 < share < 2, f"It fills a gauge with {share:.0%} of the rain that fell there.")


def check_cross_check(model: Model, record: Record) -> None:
    at_most, at_least, expected = cross_checked(model, record)
    seen = ~np.isnan(record.values)
    tails = np.array([at_most[seen], at_least[seen]])
    require((tails >= 0) & (tails <= 1.001), "cross_check gives NaN, or no probability.")
    require(tails.sum(axis=0) > 0.999, "at_most and at_least must both include the value itself.")
    day = int(np.flatnonzero(seen[:, _SITE])[5])
    soaked = record.values.copy()
    soaked[day, _SITE] = 900
    _, rare, unmoved = (x[day, _SITE] for x in cross_checked(model, record.with_values(soaked)))
    require(rare < 0.01, "cross_check finds nothing odd in 900 mm.")
    require(
        np.isclose(unmoved, expected[day, _SITE], rtol=1e-3),
        "What cross_check expects of a value depends on that value.",
    )
