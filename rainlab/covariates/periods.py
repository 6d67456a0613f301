"""The periods over which a field is averaged: its own time steps, or one mean for each season."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rainlab.covariates.cells import Field
from rainlab.covariates.series import MONTH, Series, stamp
from rainlab.data.record import Record

_LEAST_DAYS_A_MONTH = 20


@dataclass(frozen=True, eq=False)
class Periods:
    """All arrays are (period,). `first`, `last` and `known` are as in a `Series`."""

    #: The field's row, or for a season the array of its rows.
    members: np.ndarray
    season: np.ndarray
    #: Periods of a group share a climate: the month from 0, or 0 for all seasons.
    group: np.ndarray
    first: np.ndarray
    last: np.ndarray
    known: np.ndarray
    seasonal: bool

    @classmethod
    def rows(cls, field: Field, season_start: int) -> "Periods":
        rows = np.argsort(field.days.number, kind="stable")
        days = field.days[rows]
        first = last = known = stamp(days)
        if field.months:
            first = first - first % MONTH
            last = first + MONTH - 1
            known = last + field.months // 2 * MONTH
        return cls(rows, days.season(season_start), days.month - 1, first, last, known, False)

    @classmethod
    def seasons(
        cls, field: Field, season_months: list[int], season_start: int, months: list[int]
    ) -> "Periods":
        """Those for which the field has every month. `months` end by the end of the season."""
        own = season_start - 1 + (np.array(season_months) - season_start) % 12
        averaged = own[-1] - (own[-1] + 1 - months[-1]) % 12 - (months[-1] - np.array(months)) % 12
        month = stamp(field.days) // MONTH
        years = np.arange(field.days.year.min() - 1, field.days.year.max() + 2)
        wanted = 12 * years[:, None] + averaged
        counts = np.diff(np.searchsorted(np.sort(month), wanted[..., None] + [0, 1]))[..., 0]
        whole = (counts >= (1 if field.months else _LEAST_DAYS_A_MONTH)).all(axis=1)
        years, wanted = years[whole], wanted[whole]
        members = np.fromiter((np.flatnonzero(np.isin(month, row)) for row in wanted), object)
        first, last = (12 * years + own[0]) * MONTH, (12 * years + own[-1] + 1) * MONTH - 1
        known = (wanted[:, -1] + 1 + field.months // 2) * MONTH - 1
        return cls(members, years, np.zeros_like(years), first, last, known, True)

    def __len__(self) -> int:
        return len(self.season)

    def __getitem__(self, keep: np.ndarray) -> "Periods":
        arrays = {k: v[keep] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    @property
    def concurrent(self) -> bool:
        """Whether a value is still unknown when its period begins."""
        return bool((self.known >= self.first).any())

    def within(self, train: Record) -> "Periods":
        """Those of the training days. A season that is only partly among them is left out."""
        stamps = stamp(train.days)
        days = np.searchsorted(stamps, self.last, "right") - np.searchsorted(stamps, self.first)
        usual = np.median(days[days > 0]) if self.seasonal and days.any() else 1
        return self[days >= max(1, usual - 1)]

    def values(self, field: Field, weights: Any) -> Iterator[np.ndarray]:
        """(period, place) in blocks."""
        if not self.seasonal:
            yield from field.blocks(self.members, weights)
            return
        for rows in self.members:
            values = np.ma.masked_invalid(np.vstack(list(field.blocks(rows, weights))))
            yield values.mean(axis=0, dtype=float, keepdims=True).filled(np.nan)

    def series(self, features: list[str], values: np.ndarray) -> Series:
        """From (period, feature). A period without values is left out."""
        valid = np.isfinite(values).all(axis=1)
        kept = self[valid]
        return Series(features, values[valid], kept.first, kept.last, kept.known)
