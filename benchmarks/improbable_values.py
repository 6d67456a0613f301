"""How many planted errors `rainlab.improbable` lists at the German gauges. Needs RAINLAB_DATA.

The model is fitted to the spoiled record, as it would be to a user's.
"""

import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd

import rainlab

#: Factor, and the share of the days over 10 mm that get it.
ERRORS = {10: 0.01, 0: 0.002, 0.1: 0.002}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    record = rainlab.read(Path(os.environ["RAINLAB_DATA"], "germany/dwd_273_stations_pr.nc"))
    lots = np.random.default_rng(0).random(record.values.shape)
    kinds = np.searchsorted(np.cumsum(list(ERRORS.values())), lots)
    factors = np.where(record.values > 10, np.array([*ERRORS, 1])[kinds], 1)
    found = rainlab.improbable(record.with_values(record.values * factors))
    listed = np.zeros(factors.shape, bool)
    rows = pd.Index(record.time).get_indexer(pd.to_datetime(found["date"]))
    listed[rows, pd.Index(record.sites).get_indexer(found["site"])] = True
    for factor in [*ERRORS, 1]:
        own = listed[(factors == factor) & ~np.isnan(record.values)]
        print(f"x {factor:g}: {own.sum():,} of {own.size:,} listed ({own.mean():.3%})")
