"""Whether the default copula gives two dense networks their spatial structure.

In sample: correlations within and across zones, areal extremes, and network-wide wet and dry days.
"""

import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd

import rainlab
from rainlab.numerics.pairs import PairCorrelation

DATA = Path(os.environ["RAINLAB_DATA"])
NETWORKS = {
    "Germany, November to February": {
        "path": DATA / "germany/dwd_273_stations_pr.nc",
        "months": [11, 12, 1, 2],
        "min_coverage": 0.95,
    },
    "Ceará, February to April": {
        "path": DATA / "ceara_dense/precip.csv.gz",
        "sites": DATA / "ceara_dense/stations.csv",
        "months": [2, 3, 4],
    },
}
MODELS = {
    "default": {},
    "conditional=false": {"conditional": False},
    "and independent zones": {
        "conditional": False,
        "dependence": {"name": "rvine", "couple_zones": False},
    },
}
MEMBERS = 20


def statistics(rain: np.ndarray, valid: np.ndarray, zones: np.ndarray) -> dict[str, float]:
    correlate, pairs = PairCorrelation(valid), np.triu(np.ones((len(zones),) * 2, bool), 1)
    same, found = zones[:, None] == zones, {}
    for name, values in (("occurrence", rain > 0), ("amount", rain)):
        correlations = correlate(values)
        for where, chosen in (("within", same), ("across", ~same)):
            found[f"{name} correlation {where} zones"] = np.nanmean(correlations[pairs & chosen])
    days = valid.any(axis=1)
    areal, wet = (values[days].mean(axis=1, where=valid[days]) for values in (rain, rain > 0))
    return found | {
        "99% quantile of the areal mean (mm)": np.quantile(areal, 0.99),
        "days with over 90% of sites wet": np.mean(wet > 0.9),
        "days with over 90% of sites dry": np.mean(wet < 0.1),
        "days with every site dry": np.mean(wet == 0),
    }


def in_sample(record: rainlab.Record) -> pd.DataFrame:
    columns, valid = {}, ~np.isnan(record.values)
    for name, options in MODELS.items():
        model = rainlab.fit(record, **options)
        zones = model.forecaster.site_zones().values
        columns["observed"] = pd.Series(statistics(record.values, valid, zones))
        members = model.simulate(record, members=MEMBERS).values
        columns[name] = pd.DataFrame([statistics(rain, valid, zones) for rain in members]).mean()
    return pd.DataFrame(columns)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for title, options in NETWORKS.items():
        network = rainlab.read(**options)
        print(f"{title}: {len(network.sites)} gauges, {len(network.days)} days")
        print(in_sample(network).round(3).to_string(), end="\n\n", flush=True)
