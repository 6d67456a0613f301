"""`task=fill`: hide observed values, fit without them, fill the record, and score those alone."""

from typing import Literal

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import LeakError
from rainlab.evaluation import leaks
from rainlab.evaluation.task import Task
from rainlab.gap_blocks import filled_ensemble
from rainlab.model import Model
from rainlab.numerics import spawn
from rainlab.options import option

_SINGLES = 0.2
# A record with fewer gaps of a week or more than this gets blocks of a month to a year.
_LEAST_GAPS, _LONG_GAP = 10, 7
_CHECK_DAYS = 30


class Fill(Task):
    name = "fill"
    sees = "every value but the hidden ones, which are also kept from its fit"
    leak_check = "passed: altering the hidden values changed neither the training data nor a fill"
    hides_values = True

    hide: Literal["gaps", "years"] = option(
        "gaps", "Single days and blocks like the record's own gaps, or whole years in rotation"
    )
    share: float = option(0.2, "The share of each gauge to hide", minimum=0.01, maximum=0.5)
    seed: int = option(0, "Chooses what is hidden; the run's seed does not", minimum=0)

    def hidden(self, record: Record) -> np.ndarray:
        """(time, site). It depends on where values are missing, and never on the rain."""
        observed = ~np.isnan(record.values)
        if self.hide == "years":
            turn = record.seasons[:, None] + np.arange(len(record.sites)) + self.seed
            hidden = observed & (turn % round(1 / self.share) == 0)
        else:
            hidden, lengths = np.zeros_like(observed), _gap_lengths(observed)
            for column, site in enumerate(record.sites):
                days, rng = np.flatnonzero(observed[:, column]), spawn(self.seed, "hide", site)
                hidden[days, column] = self._like_gaps(len(days), lengths, rng)
        return hidden & (observed & ~hidden).any(axis=0)

    def visible(self, record: Record, test: np.ndarray) -> Record:
        return record.with_values(
            np.where(self.hidden(record) & test[:, None], np.nan, record.values)
        )

    def to_score(self, record: Record) -> Record:
        return record.with_values(np.where(self.hidden(record), record.values, np.nan))

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return self._filled(model, self.visible(record, scored), scored, members, seed)

    def check_leaks(self, model: Model, record: Record, scored: np.ndarray) -> None:
        hidden = ~np.isnan(self.to_score(record).values) & scored[:, None]
        opposite = leaks.alter(record, scored).values
        altered = record.with_values(np.where(hidden, opposite, record.values))
        one, other = self.visible(record, scored), self.visible(altered, scored)
        if not np.array_equal(one.values, other.values, equal_nan=True):
            raise LeakError("Leak: the values that task=fill hides would reach the model's fit.")
        later = scored & (np.arange(len(scored)) >= hidden.any(axis=1).argmax())
        few = later & (np.cumsum(later) <= _CHECK_DAYS)
        leaks.require_same(
            model,
            lambda: self._filled(leaks.fresh(model), one, few, leaks.MEMBERS, 0).values,
            lambda: self._filled(leaks.fresh(model), other, few, leaks.MEMBERS, 0).values,
            "rain that task=fill hides",
        )

    def _filled(
        self, model: Model, visible: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        shown = np.convolve(scored, np.ones(3))[1:-1] > 0
        filled = filled_ensemble(model, visible.select_days(shown), members, seed)
        return filled if scored[shown].all() else filled.isel(time=scored[shown])

    def _like_gaps(self, count: int, lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Which of a gauge's `count` observed values to hide."""
        hidden = rng.random(count) < self.share * _SINGLES
        while (wanted := round(self.share * count) - hidden.sum()) > 0:
            length = min(rng.choice(lengths), max(wanted, min(_LONG_GAP, count // 4), 1))
            # A block may wrap around, so that the ends of a record are hidden as often as the rest.
            hidden[(rng.integers(count) + np.arange(length)) % count] = True
        return hidden


def _gap_lengths(observed: np.ndarray) -> np.ndarray:
    """Of the long gaps at all gauges, the years before a gauge opened and after it closed too."""
    edges = np.flatnonzero(np.diff(observed.T, axis=1, prepend=True, append=True))
    lengths = edges[1::2] - edges[::2]
    lengths = lengths[lengths >= _LONG_GAP]
    return lengths if len(lengths) >= _LEAST_GAPS else np.geomspace(30, 365, 20).astype(int)
