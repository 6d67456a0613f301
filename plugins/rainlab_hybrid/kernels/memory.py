"""`Lags` for one case: what its recent rain adds to the predictors, and remembering a day."""

import numpy as np

from rainlab.numerics.lanes import WIDTH
from rainlab.numerics.lanes import functions as f
from rainlab.numerics.lanes.compiler import (
    filled,
    gather,
    inner,
    lanewise,
    load,
    store,
    total,
    weighted,
)
from rainlab_hybrid import lags
from rainlab_hybrid.kernels import inputs as at

_clip = lanewise(f.clip)
_is_wet = lanewise(lambda rain: f.where(rain > 0, 1, 0))
_log_amount = lanewise(lambda rain, highest: f.minimum(f.log(1 + rain), highest))


@inner
def add_local(
    linear: np.ndarray,
    by_odds: np.ndarray,
    own: np.ndarray,
    cycle: np.ndarray,
    local: np.ndarray,
    sites: np.ndarray,
    neighbours: np.ndarray,
) -> None:
    """Add the predictors of `Lags.local`, and set the amounts' slope on the log-odds."""
    room, terms = own.shape[1], len(cycle)
    for site in range(0, room, WIDTH):
        anomaly = load(own, at.AMOUNT, site) - load(sites, at.MEAN_AMOUNT, site)
        store(anomaly, by_odds, room + site)
    for block in range(len(local)):
        site, around = block * WIDTH, filled(0)
        for rank in range(neighbours.shape[1]):
            theirs = gather(load(neighbours, 0, rank, site), by_odds, room)
            around += theirs * load(neighbours, 1, rank, site)
        mean_wet, month = load(sites, at.MEAN_WET, site), load(own, at.MONTH, site)
        predictors = (
            load(own, at.WET, site) - mean_wet,
            load(by_odds, room + site),
            load(own, at.WET_BEFORE, site) - mean_wet,
            around,
            _clip(month, load(sites, at.LEAST_MONTH, site), load(sites, at.MOST_MONTH, site)),
            load(own, at.DROUGHT, site) - (1 - mean_wet) * 0.5,
        )
        row = 0
        for output in (site, room + site):
            value = load(linear, output)
            for predictor in predictors:
                value += predictor * weighted(cycle, local, block, row, 0)
                row += terms
            store(value, linear, output)
        store(weighted(cycle, local, block, row, 0), by_odds, site)


@inner
def remember(
    own: np.ndarray,
    network: np.ndarray,
    rain: np.ndarray,
    sites: np.ndarray,
    usual_wet: np.ndarray,
    pentad: int,
    month_limits: tuple[float, float],
    loadings: np.ndarray,
) -> None:
    """It spoils `rain`, whose last block must be whole."""
    shares = amounts = unusual = months = droughts = filled(0)
    for site in range(0, len(rain), WIDTH):
        real = load(sites, at.REAL, site)
        wet = _is_wet(load(rain, site)) * real
        amount = _log_amount(load(rain, site), load(sites, at.HIGHEST_AMOUNT, site))
        anomaly = amount - load(sites, at.MEAN_AMOUNT, site)
        store(load(own, at.WET, site), own, at.WET_BEFORE, site)
        store(wet, own, at.WET, site)
        store(amount, own, at.AMOUNT, site)
        store(anomaly, rain, site)
        shares += wet - load(sites, at.MEAN_WET, site)
        amounts += anomaly
        if len(usual_wet):
            anomaly = wet - load(usual_wet, pentad, site)
            month, drought = load(own, at.MONTH, site), load(own, at.DROUGHT, site)
            month += lags.MONTH_RATE * (lags.MONTH_SCALE * anomaly - month)
            drought = (real - wet) * (drought + lags.DROUGHT_RATE * (1 - drought))
            store(month, own, at.MONTH, site)
            store(drought, own, at.DROUGHT, site)
            unusual, months, droughts = unusual + anomaly, months + month, droughts + drought
    each = 1 / len(rain)
    network[4], network[5] = network[0], lags.SHARE_SCALE * each * total(droughts)
    network[0] = lags.SHARE_SCALE * each * total(shares)
    network[1] = lags.AMOUNT_SCALE * each * total(amounts)
    network[2] = min(max(each * total(months), month_limits[0]), month_limits[1])
    network[3] += lags.WEEK_RATE * (lags.WEEK_SCALE * each * total(unusual) - network[3])
    count = loadings.shape[1]
    for pattern in range(0, count, WIDTH):
        last = len(network) - 3 * count + pattern
        today, slow = weighted(rain, loadings, 0, pattern), load(network, last + 2 * count)
        store(load(network, last), network, last + count)
        store(today, network, last)
        store(slow + lags.SLOW_RATE * (today - slow), network, last + 2 * count)
