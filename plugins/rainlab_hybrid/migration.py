"""Conditional models of the first release, in today's layout.

They have no seasonal effects, no memory of wet days and no tuning, so those are filled with the
values that do nothing.
"""

from typing import Any

import numpy as np

from rainlab_hybrid.amounts import EXCEEDANCE, as_logs, constant_powers
from rainlab_hybrid.coherence import Coherence
from rainlab_hybrid.lags import LOCAL_PREDICTORS, WETNESS
from rainlab_hybrid.tuning import untuned

# Their tables held quantiles at even steps of the root of -log(chance of a larger amount).
_LAST_KNOT = 3.8
_OWN_PREDICTORS = 4


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Recursion`, whichever release saved it."""
    if "quantiles" not in state:
        return state
    old, quantiles = state["conditional"], state["quantiles"]
    states, sites, knots = quantiles.shape
    width = len(old["state"])
    wetness = [width - states] * WETNESS
    own = [width + _OWN_PREDICTORS] * (LOCAL_PREDICTORS - _OWN_PREDICTORS)
    no_memory = {
        "usual_wet": np.zeros((0, sites), np.float32),
        "month_limits": np.zeros((2, sites + 1), np.float32),
    }
    conditional = old | {
        "lags": old["lags"] | no_memory,
        "cycle_harmonics": 0,
        "state": np.insert(old["state"], wetness, 0, axis=0),
        "occurrence": np.insert(old["occurrence"], wetness + own, 0, axis=0),
        "amount": np.insert(old["amount"], wetness + own, 0, axis=0),
    }
    places, old_places = np.sqrt(-np.log(EXCEEDANCE)), np.linspace(0, _LAST_KNOT, knots)
    resampled = np.apply_along_axis(lambda row: np.interp(places, old_places, row), 2, quantiles)
    return {
        "conditional": conditional,
        "log_quantiles": as_logs(resampled),
        "powers": constant_powers(states, 1, sites),
        "copulas": state["copulas"],
        "coherence": Coherence.separate(states, sites)._asdict(),
        "season_effect": {
            "state_wetness": np.zeros(states, np.float32),
            "spread": state["season_spread"],
            "lasting_share": 0.0,
            "correlation": 0.0,
            "offsets": state["season_offsets"],
        },
        "tuning": untuned(1),
        "wet_threshold": state["wet_threshold"],
        "season_start": state["season_start"],
    }
