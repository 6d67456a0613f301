"""The variogram score of `rvine` against `independent` on held-out years of two dense networks.

The seasons are cut into five blocks, and each is held out in turn. The last alone is also shown.
"""

import logging

import numpy as np
import pandas as pd
from spatial_realism import NETWORKS

import rainlab
from rainlab.numerics.significance import diebold_mariano

BLOCKS, MEMBERS, PAIRS = 5, 30, 1000
COPULAS = ("rvine", "independent")


def daily_score(rain: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The fair variogram score of order 0.5, on a fixed sample of pairs."""
    every = np.transpose(np.triu_indices(observed.shape[1], 1))
    first, second = np.random.default_rng(0).choice(every, PAIRS, replace=False).T
    drawn, seen = (np.abs(x[..., first] - x[..., second]) ** 0.5 for x in (rain, observed))
    errors = (drawn.mean(axis=0) - seen) ** 2 - drawn.var(axis=0, ddof=1) / len(rain)
    return pd.DataFrame(errors).mean(axis=1).to_numpy()


def held_out(record: rainlab.Record, days: np.ndarray, copula: str) -> dict[str, np.ndarray]:
    model = rainlab.fit(record.select_days(~days), dependence=copula)
    test = record.select_days(days)
    simulated = model.simulate(test, members=MEMBERS).values
    followers = np.flatnonzero(~test.days.starts)
    ahead = model.forecast(test, origins=followers - 1, horizon=1, members=MEMBERS).values[:, 0]
    forecast = np.full(len(test.days), np.nan)
    forecast[followers] = daily_score(ahead, test.values[followers])
    given_regimes = model.reconstruct(test, members=MEMBERS).values
    return {
        "simulate": daily_score(simulated, test.values),
        "forecast, lead 1": forecast,
        "reconstruct (a diagnostic)": daily_score(given_regimes, test.values),
    }


def compare(record: rainlab.Record) -> pd.DataFrame:
    seasons = record.days.season(record.season_start)
    blocks = [np.isin(seasons, block) for block in np.array_split(np.unique(seasons), BLOCKS)]
    vine, apart = (
        pd.concat([pd.DataFrame(held_out(record, days, copula)) for days in blocks])
        for copula in COPULAS
    )
    rows = []
    for task in vine:
        for name, days in (("all blocks", slice(None)), ("last block", blocks[-1])):
            ours, theirs = vine[task].to_numpy()[days], apart[task].to_numpy()[days]
            test = diebold_mariano(ours - theirs, days=record.days.number[days])
            rows.append((task, name, np.nanmean(ours), np.nanmean(theirs), f"{test.p_value:.2g}"))
    return pd.DataFrame(rows, columns=["task", "held out", *COPULAS, "Diebold-Mariano p"])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for title, options in NETWORKS.items():
        table = compare(rainlab.read(**options)).round(4).to_string(index=False)
        print(title, table, "", sep="\n", flush=True)
