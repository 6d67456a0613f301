"""`Lags` for one case: what its recent rain adds to the predictors, and remembering a day."""

from typing import Any

import numpy as np

from rainlab_hybrid import lags
from rainlab_hybrid.kernels.vectors import add, leaf


@leaf
def add_memory(
    linear: np.ndarray, model: Any, cases: Any, case: int, cycle: np.ndarray, row: int
) -> None:
    """The network's part, whose coefficients start at `row`."""
    add(linear, cases.patterns[case, : model.pattern_count], model.shared, row, 0)
    row += model.pattern_count
    add(linear, cases.wetness[case], model.shared, row, 0)
    row += lags.WETNESS
    for number in range(lags.SEASONAL_WETNESS):
        for term in range(1, len(cycle)):
            factor = cases.wetness[case, number] * cycle[term]
            for output in range(len(linear)):
                linear[output] += factor * model.shared[row, output]
            row += 1


@leaf
def add_local(
    linear: np.ndarray,
    model: Any,
    cases: Any,
    case: int,
    local: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """The predictors of `Lags.local`, times the day's coefficients `local`."""
    sites = len(model.mean_wet)
    for site in range(sites):
        scratch[site] = cases.wet[case, site] - model.mean_wet[site]
        scratch[sites + site] = cases.amount[case, site] - model.mean_amount[site]
        scratch[2 * sites + site] = cases.wet_before[case, site] - model.mean_wet[site]
        scratch[5 * sites + site] = cases.drought[case, site] - (1 - model.mean_wet[site]) / 2
        month = max(cases.month[case, site], model.month_limits[0, site])
        scratch[4 * sites + site] = min(month, model.month_limits[1, site])
    for site in range(sites):
        around = np.float32(0)
        for rank in range(model.neighbours.shape[1]):
            neighbour = sites + model.neighbours[site, rank]
            around += scratch[neighbour] * model.neighbour_weights[site, rank]
        scratch[3 * sites + site] = around
    for regression in range(2):
        outputs = linear[regression * sites : (regression + 1) * sites]
        for row in range(lags.LOCAL_PREDICTORS):
            values = scratch[row * sites :]
            coefficients = local[(regression * lags.LOCAL_PREDICTORS + row) * sites :]
            for site in range(sites):
                outputs[site] += values[site] * coefficients[site]


@leaf
def remember(
    model: Any, cases: Any, case: int, pentad: int, rain: np.ndarray, scratch: np.ndarray
) -> None:
    sites, patterns, wetness = len(rain), cases.patterns[case], cases.wetness[case]
    share = total = unusual = month = drought = 0.0
    for site in range(sites):
        wet = rain[site] > 0
        amount = min(np.log1p(rain[site]), model.highest_amount[site]) if wet else np.float32(0)
        cases.wet_before[case, site] = cases.wet[case, site]
        cases.wet[case, site], cases.amount[case, site] = wet, amount
        scratch[site] = amount - model.mean_amount[site]
        share += wet - model.mean_wet[site]
        total += scratch[site]
    for site in range(sites if len(model.usual_wet) else 0):
        anomaly = cases.wet[case, site] - model.usual_wet[pentad, site]
        own = cases.month[case, site]
        cases.month[case, site] = own + lags.MONTH_RATE * (lags.MONTH_SCALE * anomaly - own)
        unusual += anomaly
        month += cases.month[case, site]
        own = cases.drought[case, site]
        cases.drought[case, site] = 0 if rain[site] > 0 else own + lags.DROUGHT_RATE * (1 - own)
        drought += cases.drought[case, site]
    wetness[4], wetness[5] = wetness[0], lags.SHARE_SCALE * drought / sites
    wetness[0], wetness[1] = lags.SHARE_SCALE * share / sites, lags.AMOUNT_SCALE * total / sites
    wetness[2] = min(max(month / sites, model.month_limits[0, -1]), model.month_limits[1, -1])
    wetness[3] += lags.WEEK_RATE * (lags.WEEK_SCALE * unusual / sites - wetness[3])
    count = model.loadings.shape[1]
    for pattern in range(count):
        patterns[count + pattern], patterns[pattern] = patterns[pattern], 0
    add(patterns[:count], scratch[:sites], model.loadings, 0, 0)
    for pattern in range(count):
        slow = 2 * count + pattern
        patterns[slow] += lags.SLOW_RATE * (patterns[pattern] - patterns[slow])
