"""The leak check: a forecast must not change when what follows its origin does."""

import copy
import dataclasses
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rainlab.data.record import Record
from rainlab.errors import LeakError, PluginError
from rainlab.model import Model

MEMBERS = 4
#: Origins checked as the last of their batch, and as one inside it.
_LAST_ORIGINS, _INNER_ORIGINS = 10, 4
#: Days kept on each side of a checked origin, and origins on each side of it in a batch.
_DAYS_BEFORE, _DAYS_AFTER, _NEIGHBOURS = 120, 30, 2
_BLANK_DAYS = 2
_MANY_MEMBERS, _MANY_VALUES = 300, 1_000_000
_SUSPECT_Z, _ROUNDING = 4.0, 1e-5
#: By chance, this many seeds all change in one given direction once in a million times.
_SEEDS = 20

Prediction = Callable[[int, int], np.ndarray]


def check_forecasts(
    model: Model, record: Record, scored: np.ndarray, horizon: int, warmup: int
) -> None:
    """`model` must not have predicted yet, or it could remember the days that are altered."""
    targets = np.flatnonzero(scored)
    count = _LAST_ORIGINS + _INNER_ORIGINS
    inner = np.linspace(1, count - 1, _INNER_ORIGINS, dtype=int)
    origins = targets[np.linspace(0, len(targets) - 1, count + 1, dtype=int)[:-1]] - 1
    for number, origin in enumerate(origins.tolist()):
        whole = next(rows for rows in record.days.sequences if origin < rows.stop)
        first, stop = whole.start, whole.stop
        if number:  # Only the first gets its whole sequence, which is slow.
            first = max(first, origin - _DAYS_BEFORE - warmup)
            stop = min(stop, origin + horizon + _DAYS_AFTER)
        history, row = record.select_days(slice(first, stop)), origin - first
        probe = _Probe(model, history, row, max(row - _NEIGHBOURS, min(warmup, row)), horizon)
        check = probe.inside_batch if number in inner else probe.last_of_batch
        if number % 2 == 0:
            check(blank=False)
            continue
        try:
            check(blank=True)
        except LeakError:
            raise
        except Exception:  # A model that cannot take a gap is checked without one.
            check(blank=False)


@dataclasses.dataclass(frozen=True)
class _Probe:
    """Two forecasts from `origin`, a row of `history`, that differ only in what follows it."""

    model: Model
    history: Record
    origin: int
    #: The first origin of the batch.
    first: int
    horizon: int

    def last_of_batch(self, blank: bool) -> None:
        one, other = self._predictions(self.origin, blank, extremes=blank)
        require_same(self.model, lambda: one(MEMBERS, 0), lambda: other(MEMBERS, 0), self._hidden)

    def inside_batch(self, blank: bool) -> None:
        """Later origins may use up other random numbers, so only the distribution must agree."""
        last = min(self.origin + _NEIGHBOURS, len(self.history.days) - 2)
        one, other = self._predictions(last, blank, extremes=True)
        size = (2 * _NEIGHBOURS + 1) * self.horizon * len(self.history.sites)
        members = int(np.clip(_MANY_VALUES // size, MEMBERS, _MANY_MEMBERS))

        def changes(seed: int) -> np.ndarray:
            return _summaries(one(members, seed)) - _summaries(other(members, seed))

        first = changes(0)
        z = first.mean(axis=0) / (first.std(axis=0) / np.sqrt(len(first)) + _ROUNDING)
        if np.abs(z).max() < _SUSPECT_Z:
            return
        # Members need not be independent, but seeds are.
        worst = np.abs(z).argmax()
        repeats = (changes(seed)[:, worst].mean() for seed in range(1, _SEEDS + 1))
        if all(change * np.sign(z[worst]) > _ROUNDING for change in repeats):
            raise _leak(self.model, self._hidden)

    @property
    def _hidden(self) -> str:
        return f"rain and covariates after its origin, {self.history.days.iso(self.origin)},"

    def _predictions(self, last: int, blank: bool, extremes: bool) -> tuple[Prediction, Prediction]:
        """With `blank` the origin's own days are missing, so a smoother leans on the later ones.

        With `extremes` the later days are all dry against all very wet, and otherwise as observed
        against their opposite.
        """
        history, row = self.history, np.arange(len(self.history.days))
        later = row > self.origin
        hidden = blank & ~later & (row > self.origin - _BLANK_DAYS)
        values = np.where(hidden[:, None], np.nan, history.values)
        history = history.with_values(np.where(extremes & later[:, None], 0, values))
        predictors = self.model.predictors.altered_after(history.days[self.origin])
        origins = np.arange(self.first, max(last, self.origin) + 1)

        def prediction(model: Model, history: Record) -> Prediction:
            def predict(members: int, seed: int) -> np.ndarray:
                """(member, lead, origin, site), up to the checked origin."""
                made = fresh(model).forecast_batches(history, origins, self.horizon, members, seed)
                return np.concatenate([rain for _, rain in made], 2)[:, :, origins <= self.origin]

            return predict

        altered = dataclasses.replace(self.model, predictors=predictors)
        return prediction(self.model, history), prediction(altered, alter(history, later))


def _summaries(rain: np.ndarray) -> np.ndarray:
    """(member, statistic) of the last origin: root rain by lead and site, and its means."""
    roots = np.sqrt(rain[:, :, -1], dtype=float)
    by_lead = roots.mean(axis=2)
    return np.column_stack([roots.reshape(len(roots), -1), by_lead, by_lead.mean(axis=1)])


def fresh(model: Model) -> Model:
    """A copy that shares nothing it could remember a prediction in."""
    forecaster = copy.copy(model.forecaster)
    with suppress(Exception):  # It may hold something that cannot be copied, such as a lock.
        forecaster = copy.deepcopy(model.forecaster)
    for component in forecaster.with_parts():
        for name in dir(type(component)):
            shared = getattr(type(component), name, None)
            if isinstance(shared, dict | list | set) and not name.startswith("__"):
                vars(component).setdefault(name, copy.copy(shared))
    return dataclasses.replace(model, forecaster=forecaster)


def alter(record: Record, days: np.ndarray) -> Record:
    """Every value of `days` changes: wet turns dry, and dry or missing turns very wet."""
    soaked = 1.0 if record.occurrence_only else 60.0
    opposite = np.where(record.values > 0, np.float32(0), np.float32(soaked))
    return record.with_values(np.where(days[:, None], opposite, record.values))


def require_same(
    model: Model,
    predict: Callable[[], np.ndarray],
    predict_altered: Callable[[], np.ndarray],
    hidden: str,
) -> None:
    first = predict()
    if _same(first, predict_altered()):
        return
    if not _same(first, predict()):
        raise PluginError(
            f"The {model.forecaster.label()} gives different output for the same seed, so it "
            "cannot be checked for leaks. It must draw all randomness from the generator that it "
            "is given."
        )
    raise _leak(model, hidden)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(one, other, rtol=1e-5, atol=1e-5)


def _leak(model: Model, hidden: str) -> LeakError:
    return LeakError(
        f"Leak: the {model.forecaster.label()} changed its output when {hidden} was altered. "
        "Origins.each() gives a forecaster each origin with its own past alone."
    )
