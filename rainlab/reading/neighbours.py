"""Each gauge's neighbours, found from the rain itself so that no coordinates are needed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rainlab.data.record import Record

#: With fewer gauges, two that disagree cannot be told apart.
LEAST_GAUGES = 3
#: The neighbours that a gauge is compared with at any one time.
COMPARED = 5
_CANDIDATES = 40
# Sums over this many days hardly change if a gauge is dated a day off.
_SUMMED_DAYS = 5
_PRIOR_SUMS = 30
_LEAST_LIKENESS = 0.15
_GAUGES_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Network:
    record: Record
    #: (site, day): log(1 + rain) less its mean in that very month, with unit variance; 0 in gaps.
    anomalies: np.ndarray
    #: (site, day)
    observed: np.ndarray
    #: The first row of each month of the record.
    month_starts: np.ndarray
    #: (site, candidate): other gauges, the most alike first. -1 pads a short list.
    candidates: np.ndarray

    @classmethod
    def of(cls, record: Record) -> "Network":
        days, values = record.days, record.values
        starts = np.flatnonzero(np.diff(days.year * 12 + days.month, prepend=-1))
        observed = ~np.isnan(values)
        anomalies = np.empty(values.shape[::-1], np.float32)
        for first, end in pairwise([*starts, len(days)]):
            seen, month = observed[first:end], np.log1p(np.fmax(values[first:end], 0))
            month -= month.sum(axis=0) / np.maximum(seen.sum(axis=0, dtype=np.float32), 1)
            anomalies[:, first:end] = (month * seen).T
        observed = np.ascontiguousarray(observed.T)
        anomalies /= _spread(anomalies, observed)
        return cls(record, anomalies, observed, starts, _candidates(anomalies, observed))

    def nearest(self, usable: np.ndarray) -> np.ndarray:
        """(site, COMPARED): the best candidates among the `usable` sites, padded with -1."""
        ok = usable[self.candidates] & (self.candidates >= 0)
        best = np.argsort(~ok, axis=1, kind="stable")[:, :COMPARED]
        return np.take_along_axis(np.where(ok, self.candidates, -1), best, axis=1)


def _spread(series: np.ndarray, observed: np.ndarray) -> np.ndarray:
    variance = np.einsum("st,st->s", series, series) / np.maximum(observed.sum(axis=1), 1)
    return np.sqrt(np.maximum(variance, 1e-6)).astype(np.float32)[:, None]


def _candidates(anomalies: np.ndarray, observed: np.ndarray) -> np.ndarray:
    sites, days = anomalies.shape
    end = days - days % _SUMMED_DAYS
    sums = anomalies[:, :end].reshape(sites, end // _SUMMED_DAYS, _SUMMED_DAYS)
    sums = sums @ np.ones(_SUMMED_DAYS, np.float32)
    seen = observed[:, _SUMMED_DAYS // 2 : end : _SUMMED_DAYS].astype(np.float32)
    sums /= _spread(sums, seen)
    found = []
    for first in range(0, sites, _GAUGES_AT_ONCE):
        own = slice(first, first + _GAUGES_AT_ONCE)
        likeness = (sums[own] @ sums.T) / (seen[own] @ seen.T + _PRIOR_SUMS)
        np.fill_diagonal(likeness[:, own], -1)
        best = np.argsort(-likeness, axis=1)[:, :_CANDIDATES]
        found.append(np.where(np.take_along_axis(likeness, best, 1) > _LEAST_LIKENESS, best, -1))
    return np.concatenate(found)
