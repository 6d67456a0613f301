"""What the rain around a day says of its weather, at each site."""

from typing import Any

import numpy as np

from rainlab import RainDays, Record
from rainlab_weather.bounds import seasonal_mean

#: Places among the features. A feature is an anomaly from its season, so zero means unknown.
WET, AMOUNT_AROUND, _WET_YESTERDAY, WET_AROUND_TOMORROW = 0, 3, 4, 10
#: Those that also set the spread: wet here and around, around yesterday, and the last month's rain.
OF_SPREAD = np.array([0, 2, 6, 9])
COUNT = 15

RainClimate = dict[str, np.ndarray]


def fit_rain_climate(record: Record) -> RainClimate:
    """The (365, site) means of wetness and amount, and (site, site) weights of neighbours."""
    wet, amount = _wet_and_amount(record.values)
    climate = {"wet": seasonal_mean(wet, record.days), "amount": seasonal_mean(amount, record.days)}
    anomaly = np.nan_to_num(wet - climate["wet"][record.days.calendar_day]).astype(np.float32)
    spread = np.maximum(np.linalg.norm(anomaly, axis=0), 1e-6)
    weights = np.maximum(anomaly.T @ anomaly / np.outer(spread, spread), 0) + 1e-3
    climate["neighbours"] = weights / weights.sum(axis=0)
    return {name: values.astype(np.float32) for name, values in climate.items()}


def rain_features(
    climate: RainClimate, block: RainDays, carry: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """(time, site, feature), and (time, site) whether the day is wet."""
    from rainlab_weather.kernels import lagged_features

    day = np.r_[block.days.calendar_day, block.days[-1].shifted(1).calendar_day]
    wet, amount = _wet_and_amount(np.vstack([block.rain.values, block.following]))
    own, around = [], []
    for values, normal in ((wet, climate["wet"]), (amount, climate["amount"])):
        anomaly = values - normal[day]
        gaps = np.flatnonzero(np.isnan(anomaly.sum(axis=1)))
        missing = np.isnan(anomaly[gaps])
        anomaly[gaps] = np.where(missing, 0, anomaly[gaps])
        nearby = anomaly @ climate["neighbours"]
        nearby[gaps] /= np.maximum(~missing @ climate["neighbours"], 1e-6)
        anomaly[gaps] = np.where(missing, nearby[gaps], anomaly[gaps])
        own.append(anomaly)
        around.append(nearby)
    past = carry.setdefault("past rain", np.zeros((wet.shape[1], 7), np.float32))
    usual = (climate["wet"] @ climate["neighbours"])[day]
    features = np.empty((*block.rain.shape, COUNT), np.float32)
    lagged_features(*own, *around, block.starts, usual, past, features)
    return features, (own[0] + climate["wet"][day])[:-1] > 0.5


def rained_yesterday(features: np.ndarray) -> np.ndarray:
    """(time,): whether more sites were wet than is usual."""
    return features[..., _WET_YESTERDAY].sum(axis=1) > 0


def _wet_and_amount(rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm keeps a downpour beyond the record's from dragging the weather with it."""
    rain = rain.astype(np.float32, copy=False)
    return np.sign(rain), np.log1p(rain) / 2
