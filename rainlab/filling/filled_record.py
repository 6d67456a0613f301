"""A record's gaps drawn block by block, with a best estimate, an interval and a flag."""

import logging
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.record import Record
from rainlab.data.totals import cells_of
from rainlab.filling.improbable import improbable_values
from rainlab.gap_blocks import filled_blocks
from rainlab.model import Model

FLAGS = ("observed", "filled", "share_of_a_total", "observed_but_improbable")
TOO_SMOOTH = (
    "The best estimate is a mean, and too smooth for extremes, wet days and spells: it has too "
    "many wet days and too few heavy ones. Use the members for those."
)
_INTERVAL = 0.9
# The estimate and its interval come from this many draws, unless that makes too many in all.
_DRAWS, _MOST_DRAWS_IN_ALL = 200, 50_000_000
log = logging.getLogger(__name__)


class FilledRecord:
    def __init__(self, model: Model, record: Record, members: int, seed: int, level: float) -> None:
        model.require_task("fill", members, 1, 1)
        self.model, self.record = model, model.own_sites(record)
        self.members, self.seed = members, seed
        self.missing = np.isnan(self.record.values)
        affordable = _MOST_DRAWS_IN_ALL // max(int(self.missing.sum()), self.missing.size // 10, 1)
        self.draws = max(members, min(_DRAWS, affordable))
        #: None if the model cannot judge observed values.
        self.improbable: pd.DataFrame | None = None
        if model.forecaster.cross_checks():
            self.improbable = improbable_values(model, self.record, level)
        #: (3, time, site): estimate, low and high. Whole once `blocks` has been run through.
        self._summary = np.repeat(self.record.values[None], 3, axis=0)

    @property
    def coverage(self) -> float:
        """Of the interval. The range of n draws holds another one (n - 1) / (n + 1) of the time."""
        return min(_INTERVAL, (self.draws - 1) / (self.draws + 1))

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Rows, and the (member, gap) values of their gaps."""
        for rows, rain in filled_blocks(self.model, self.record, self.draws, self.seed):
            gaps = rain[:, self.missing[rows]]
            if len(gaps) == 1 < self.draws:
                self.draws = 1
                log.warning("The %s gives one value for each gap.", self.model.forecaster.label())
            if gaps.size:
                tails = [(1 - _INTERVAL) / 2, (1 + _INTERVAL) / 2]
                low, high = np.quantile(np.sort(gaps, axis=0), tails, axis=0, method="weibull")
                self._summary[:, rows][:, self.missing[rows]] = gaps.mean(axis=0), low, high
            yield rows, np.broadcast_to(gaps[: self.members], (self.members, gaps.shape[1]))

    def completed(self, rows: slice, gaps: np.ndarray) -> np.ndarray:
        """(time, site) of one member."""
        rain = self.record.values[rows].copy()
        rain[self.missing[rows]] = gaps
        return rain

    def summary(self) -> xr.Dataset:
        """`(time, site)` variables, with no coordinates."""
        record, flag = self.record, self.missing.astype(np.int8)
        for cells in cells_of(record.totals, record.days.number, record.sites):
            flag[cells] = FLAGS.index("share_of_a_total")
        if self.improbable is not None:
            cells = self.improbable["row"], self.improbable["column"]
            flag[cells] = FLAGS.index("observed_but_improbable")
        units, interval = self.model.rain_attrs()["units"], f"{self.coverage:.0%} interval"
        mean = f"best estimate: the observed value, or the mean of {self.draws} draws"
        described = {
            "estimate": {"long_name": mean, "units": units, "comment": TOO_SMOOTH},
            "low": {"long_name": f"lower end of the {interval}", "units": units},
            "high": {"long_name": f"upper end of the {interval}", "units": units},
            "flag": {
                "long_name": "origin of the value",
                "flag_values": np.arange(len(FLAGS), dtype=np.int8),
                "flag_meanings": " ".join(FLAGS),
            },
        }
        arrays = zip(described.items(), [*self._summary, flag], strict=True)
        return xr.Dataset({name: (("time", "site"), data, attrs) for (name, attrs), data in arrays})

    def attributes(self) -> dict[str, str | int]:
        return {
            "title": "Observed rain with its gaps filled",
            "source": f"rainlab {version('rainlab')}",
            "record": self.record.source,
            "forecaster": self.model.forecaster.name,
            "seed": self.seed,
            "comment": TOO_SMOOTH,
        }
