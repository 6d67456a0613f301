"""How often the 90% intervals of `rainlab design` hold the true level.

    python benchmarks/design_coverage.py [TRIALS]

The truth is a model fitted to the built-in record, and its levels come from 20,000 of its years.
Each trial fits the default model to 30 years that the truth made, and asks for its intervals.
Under `markov_gamma` as the truth, the default model is of the wrong family.
"""

import logging
import sys

import pandas as pd

import rainlab
from rainlab.data.synthetic import synthetic_record

ASKED = {"periods": [10, 100], "days": [1, 5], "droughts": [1, 5]}
KEYS = ["site", "quantity", "return_period"]


def coverage(family: str | None, trials: int) -> pd.Series:
    truth = rainlab.fit(synthetic_record(3), family)
    levels = rainlab.design(truth, years=20_000, refits=0, **ASKED).table.set_index(KEYS)["model"]
    held = []
    for seed in range(trials):
        record = rainlab.Record.from_array(
            truth.simulate(("1981", "2010"), members=1, seed=seed)[0]
        )
        values = rainlab.design(rainlab.fit(record), years=2000, refits=6, seed=seed, **ASKED)
        table = values.table.set_index(KEYS)
        held.append((table["lower"] <= levels) & (levels <= table["upper"]))
    shares = pd.concat(held).groupby(KEYS[1:]).mean()
    return pd.concat([shares, pd.Series({("all", ""): shares.mean()})])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    count = int(sys.argv[1]) if sys.argv[1:] else 8
    families = {"the default": None, "markov_gamma": "markov_gamma"}
    print(pd.DataFrame({name: coverage(f, count) for name, f in families.items()}).round(2))
