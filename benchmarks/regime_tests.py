"""How often an index that drives the model is found linked to the regimes, with 60% of days dry.

Each trial fits three regimes to 30 seasons of 90 days at 6 sites, with one yearly index.
"""

import logging
import sys

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

import rainlab
from rainlab_regimes.analysis.decoded import Decoded
from rainlab_regimes.analysis.indices import links

SEASONS, DAYS, SITES = 30, 90, 6
TRANSITIONS = np.array([[0.8, 0.15, 0.05], [0.25, 0.5, 0.25], [0.1, 0.3, 0.6]])


def trial(effect: float, rng: np.random.Generator) -> dict[str, float]:
    index = rng.standard_normal(SEASONS)
    index = (index - index.mean()) / index.std()
    logits = np.log(TRANSITIONS) + effect * np.outer(index, [-1, 0, 1])[:, None]
    cumulative, states = (
        special.softmax(logits, axis=2).cumsum(axis=2),
        np.zeros((DAYS, SEASONS), int),
    )
    for day in range(1, DAYS):
        own = cumulative[np.arange(SEASONS), states[day - 1], :-1]
        states[day] = (own < rng.random((SEASONS, 1))).sum(axis=1)
    wet = rng.random((states.size, SITES)) < np.array([0.13, 0.5, 0.85])[states.T.ravel(), None]
    numbers = (365 * np.arange(SEASONS)[:, None] + np.arange(DAYS)).ravel()
    time = {"time": rainlab.Days.parse("1981-02-01").shifted(numbers).time}
    rain = xr.DataArray(1.0 * wet, time, ("time", "site"))
    record, daily = rainlab.Record.from_array(rain, occurrence_only=True), index.repeat(DAYS)
    features = xr.DataArray(daily[:, None], time | {"feature": ["index"]}, ("time", "feature"))
    model = rainlab.create("regime", "nhmm", states=3, restarts=1, harmonics=0, tolerance=1e-5)
    model.fit(record, features, rng)
    table = links(Decoded.from_rain(model, record, features), {"index": daily})
    circular = links(Decoded.of(model, record, features), {"index": daily})
    return {
        "dry days": 1 - wet.mean(),
        "linked": (table["q"] < 0.05).any(),
        "interval excludes zero": (table["2.5%"] * table["97.5%"] > 0).mean(),
        "linked, if decoded with the index": (circular["q"] < 0.05).any(),
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    trials, rng = int(sys.argv[1]) if len(sys.argv) > 1 else 400, np.random.default_rng(0)
    for name, effect, count in (("noise", 0, trials), ("0.15 in log-odds", 0.15, trials // 4)):
        rates = 100 * pd.DataFrame(trial(effect, rng) for _ in range(count)).mean()
        print(name, rates.round(1).to_dict())
