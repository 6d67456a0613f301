"""What the regime models of this package share: what they tell the user."""

import logging
from typing import Literal

import numpy as np

from rainlab import Evidence, RegimeModel, option
from rainlab.report import Section

log = logging.getLogger(__name__)


class ReportedRegimes(RegimeModel):
    analysis: Literal["brief", "full"] = option(
        "brief", "full adds trends, links to indices, composites and checks to the report"
    )

    def report(self, evidence: Evidence) -> list[Section]:
        from rainlab_regimes.analysis import describe

        return describe(self, evidence, self.analysis == "full")


def warn_of_empty_states(days: np.ndarray) -> None:
    if empty := [str(state + 1) for state in np.flatnonzero(days == 0)]:
        log.warning(
            "Regime(s) %s of %d are empty: no training day falls in them. Lower regime.states.",
            ", ".join(empty),
            len(days),
        )
