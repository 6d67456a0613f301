"""Whether the default copula gives two dense networks their spatial structure.

In sample: correlations within and across zones, areal extremes, and network-wide wet and dry days.
Held out (the last fifth of the seasons): the variogram score of `rvine` against `independent`.
"""

import logging
import os
from pathlib import Path

import numpy as np
import pandas as pd

import rainlab
from rainlab.numerics.pairs import PairCorrelation
from rainlab.numerics.significance import diebold_mariano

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
MEMBERS, PAIRS = 20, 1000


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


def daily_variogram_score(rain: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The fair score of order 0.5, on a fixed sample of pairs."""
    every = np.transpose(np.triu_indices(observed.shape[1], 1))
    first, second = np.random.default_rng(0).choice(every, PAIRS, replace=False).T
    drawn, seen = (np.abs(x[..., first] - x[..., second]) ** 0.5 for x in (rain, observed))
    errors = (drawn.mean(axis=0) - seen) ** 2 - drawn.var(axis=0, ddof=1) / len(rain)
    return pd.DataFrame(errors).mean(axis=1).to_numpy()


def held_out(record: rainlab.Record) -> str:
    seasons = record.days.season(record.season_start)
    later = seasons >= np.quantile(seasons, 0.8)
    train, test = record.select_days(~later), record.select_days(later)
    vine, apart = (
        daily_variogram_score(
            rainlab.fit(train, dependence=name).simulate(test, members=50).values, test.values
        )
        for name in ("rvine", "independent")
    )
    p_value = diebold_mariano(vine - apart, days=test.days.number).p_value
    return (
        f"Held-out variogram score: rvine {np.nanmean(vine):.4f}, independent "
        f"{np.nanmean(apart):.4f}, Diebold-Mariano p = {p_value:.2g}"
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for title, options in NETWORKS.items():
        network = rainlab.read(**options)
        print(f"{title}: {len(network.sites)} gauges, {len(network.days)} days")
        print(in_sample(network).round(3).to_string(), held_out(network), "", sep="\n", flush=True)
