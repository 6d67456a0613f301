"""Rain from a hidden Markov model whose parameters are known."""

import numpy as np
import xarray as xr

from rainlab import Days, Evidence, Record

TRANSITIONS = np.array([[0.8, 0.15, 0.05], [0.25, 0.5, 0.25], [0.1, 0.3, 0.6]])
SLOPES = np.array([-0.6, 0.0, 0.6])


def record_of(rain, day_numbers=None, **options):
    numbers = np.arange(len(rain)) if day_numbers is None else day_numbers
    time = Days.parse("1981-01-01").shifted(numbers).time
    return Record.from_array(xr.DataArray(rain, {"time": time}, ("time", "site")), **options)


def features(record, values=None):
    values = np.empty((len(record.time), 0)) if values is None else values
    coords = {"time": record.time, "feature": np.array(list("xyz")[: values.shape[1]], str)}
    return xr.DataArray(values, coords, ("time", "feature"))


def fitted(model, record, covariates=None, seed=0):
    covariates = features(record) if covariates is None else covariates
    model.fit(record, covariates, np.random.default_rng(seed))
    return model


def draw(days, sites, seed=0):
    """A record, the covariate that drove it, and the truth."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((days, 1))
    following = (np.log(TRANSITIONS) + (x * SLOPES + rng.gumbel(size=(days, 3)))[:, None]).argmax(2)
    states = np.zeros(days, int)
    for day in range(1, days):
        states[day] = following[day, states[day - 1]]
    wet = np.array([0.12, 0.5, 0.85]) + np.linspace(-0.05, 0.05, sites)[:, None]
    mean = np.array([3.0, 6.0, 15.0]) * np.linspace(0.8, 1.2, sites)[:, None]
    rain = rng.gamma(1.5, mean.T[states] / 1.5) * (rng.random((days, sites)) < wet.T[states])
    record = record_of(rain)
    return record, features(record, x), {"states": states, "wet": wet, "mean": mean}


def seasonal_days(seasons, length=123):
    return (np.round(365.25 * np.arange(seasons)).astype(int)[:, None] + np.arange(length)).ravel()


def paths(matrices, rng, length=123):
    """(day,) states, from one transition matrix per season."""
    seasons, states = matrices.shape[:2]
    path = np.empty((seasons, length), int)
    path[:, 0] = rng.integers(states, size=seasons)
    for day in range(1, length):
        cumulative = matrices[np.arange(seasons), path[:, day - 1]].cumsum(axis=1)
        path[:, day] = (cumulative[:, :-1] < rng.random((seasons, 1))).sum(axis=1)
    return path.ravel()


def evidence_of(record, covariates, train=None, **more):
    train = np.ones(len(record.time), bool) if train is None else train
    test = train if train.all() else ~train
    defaults = {"ensemble": record.select_days(test).rain.expand_dims(member=1)}
    return Evidence(
        task="simulate",
        train=record.select_days(train),
        test=record.select_days(test),
        train_covariates=covariates[train],
        test_covariates=covariates[test],
        record=record,
        covariates=covariates,
        in_sample=train.all(),
        **defaults | more,
    )
