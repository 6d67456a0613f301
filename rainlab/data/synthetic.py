"""A made-up record with known structure, for the demo and for tests."""

from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.numerics import spawn

_FIRST_YEAR = 1991
_TRANSITION_LOGITS = np.log([[0.75, 0.20, 0.05], [0.30, 0.50, 0.20], [0.10, 0.35, 0.55]])
_INDEX_EFFECT = np.array([-0.45, 0.0, 0.45])
_SEASON_EFFECT = np.array([-0.5, 0.0, 0.5])
_WET_PROBIT = np.array([-1.5, -0.2, 0.9])
_MEAN_AMOUNT = np.array([2.5, 5.0, 12.0])
_GAMMA_SHAPE = 0.8


def synthetic_index(years: int = 20, seed: int = 0) -> xr.DataArray:
    """A monthly ENSO-like index that starts a year before the record and ends a year after."""
    shocks = spawn(seed, "synthetic index").standard_normal(12 * (years + 12))
    # A damped oscillation with a period near four years. The first ten years spin it up.
    values = np.zeros_like(shocks)
    for month in range(2, len(values)):
        values[month] = 1.82 * values[month - 1] - 0.84 * values[month - 2] + shocks[month]
    values = values[120:]
    months = Days.from_dates(_FIRST_YEAR - 1, np.arange(len(values)) + 1, 1)
    standardised = (values - values.mean()) / values.std()
    return xr.DataArray(standardised, {"time": months.time}, "time", "index", {"months": 1})


def synthetic_record(sites: int = 12, years: int = 20, seed: int = 0) -> Record:
    """All-year rain from three regimes that follow the season and `synthetic_index`.

    Nearby sites are correlated within a regime, the south is wetter, and 2% of values are missing.
    """
    rng = spawn(seed, "synthetic record")
    days = Days.between(f"{_FIRST_YEAR}-01-01", f"{_FIRST_YEAR + years - 1}-12-31")
    index = synthetic_index(years, seed).values[(days.year - _FIRST_YEAR + 1) * 12 + days.month - 1]
    winter = -np.cos(2 * np.pi * days.year_fraction)
    push = np.outer(index, _INDEX_EFFECT) + np.outer(winter, _SEASON_EFFECT)
    noisy_logits = push + rng.gumbel(size=push.shape)
    following = (_TRANSITION_LOGITS + noisy_logits[:, None]).argmax(axis=2)
    states = np.zeros(len(days), int)
    for day in range(1, len(days)):
        states[day] = following[day, states[day - 1]]

    lat, lon = np.linspace(-31, -38, sites), rng.uniform(-66, -61, sites)
    distance = np.hypot(lat[:, None] - lat, lon[:, None] - lon)
    mixing = np.linalg.cholesky(np.exp(-distance / 3))
    uniforms = scipy.special.ndtr(rng.standard_normal((len(days), sites)) @ mixing.T)
    southness = np.linspace(-0.4, 0.4, sites)
    dry = scipy.special.ndtr(-_WET_PROBIT[states, None] - southness)
    level = np.clip((uniforms - dry) / (1 - dry), 0, 1 - 1e-9)
    scale = _MEAN_AMOUNT[states, None] * np.exp(southness) / _GAMMA_SHAPE
    amounts = np.round(0.1 + scipy.special.gammaincinv(_GAMMA_SHAPE, level) * scale, 1)
    rain = np.where(level > 0, amounts, 0.0)
    rain[rng.random(rain.shape) < 0.02] = np.nan

    ids = [f"S{number + 1:02d}" for number in range(sites)]
    coords = {"time": days.time, "site": ids, "lat": ("site", lat), "lon": ("site", lon)}
    array = xr.DataArray(rain, coords, ("time", "site"))
    return replace(Record.from_array(array, source="the built-in synthetic record"), synthetic=True)
