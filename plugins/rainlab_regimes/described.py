"""What the regime models of this package share: their part of the report."""

from typing import Literal

from rainlab import Evidence, RegimeModel, option
from rainlab.report import Section


class DescribedRegimes(RegimeModel):
    analysis: Literal["brief", "full"] = option(
        "brief", "full adds trends, links to indices, composites and checks to the report"
    )

    def report(self, evidence: Evidence) -> list[Section]:
        from rainlab_regimes.analysis import describe

        return describe(self, evidence, self.analysis == "full")
