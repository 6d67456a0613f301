"""What `glm` and `regime_copula` become when they forecast from a weather model's runs."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from rainlab import DependenceModel, FitContext, RainlabError, Record
from rainlab.report import Section, Table
from rainlab_hybrid.base import ConditionalForecaster
from rainlab_hybrid.by_lead import ByLead
from rainlab_hybrid.copulas import Intervals
from rainlab_hybrid.lags import Lags
from rainlab_hybrid.response import FitShapes

#: The runs carry the season's own course, so this many harmonics correct their bias.
_MOST_HARMONICS = 2


class WithArchive(ConditionalForecaster):
    #: The state of `ByLead`. It takes the place of the day-by-day model.
    by_lead = None

    def _fit_by_lead(
        self,
        record: Record,
        lags: Lags,
        states: np.ndarray,
        fit_shapes: Callable[[int], FitShapes | None],
        context: FitContext,
    ) -> None:
        def fit_copula(lead: int, bounds: Intervals) -> DependenceModel:
            return context.fit(self.dependence, *bounds, self.zoner.labels(), unit=f"lead {lead}")

        harmonics, _ = self._harmonics(record)
        if self.harmonics == "auto":
            harmonics = min(harmonics, _MOST_HARMONICS)
        fitted = ByLead.fit(record, lags, states, harmonics, fit_shapes, fit_copula, context)
        vars(self).pop("_by_lead", None)
        self.by_lead = fitted.to_state()

    @cached_property
    def _by_lead(self) -> ByLead:
        assert self.by_lead is not None
        return ByLead.from_state(self.by_lead)

    def _require_day_by_day(self) -> None:
        if self.by_lead:
            raise RainlabError(
                "This model was fitted to forecast from a weather model's runs, lead by lead. Fit "
                "it with task=simulate to generate rain."
            )

    def _by_lead_section(self) -> Section:
        leads = self._by_lead.leads
        columns = {
            "lead": range(1, len(leads) + 1),
            "archives": [", ".join(lead.served) or "none" for lead in leads],
            "correlation with the day before": [np.nan, *(own.persistence for own in leads[1:])],
        }
        caption = (
            "Each lead has regressions and a copula of its own. A member that is wetter than "
            "expected on one day tends to be so on the next, by this correlation of normal scores."
        )
        return Section("Response by lead", [Table("by_lead", caption, pd.DataFrame(columns))])
