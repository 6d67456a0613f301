"""Scores of heavy rain."""

from collections.abc import Mapping

import numpy as np

from rainlab import Cases, Metric, Needs, Terms, option
from rainlab_metrics.crps import crps_and_fair
from rainlab_metrics.interval import ordered_quantile
from rainlab_metrics.naming import in_mm, rank_by, skill


class Pinball(Metric):
    """Pinball loss of upper quantiles.

    For the members' quantile q of level t it is t (y - q) if y > q, and (1 - t) (q - y) if not.
    """

    name = "pinball"
    needs = Needs(amounts=True)
    percent: list[float] = option([90.0, 95.0], "The quantiles' levels", minimum=0.1, maximum=99.9)

    def __post_init__(self) -> None:
        super().__post_init__()
        rank_by(self, [f"{percent:g}" for percent in self.percent], pinball="lower")

    def terms(self, cases: Cases) -> Terms:
        terms = {}
        for percent in self.percent:
            miss = cases.observed - ordered_quantile(cases.ordered.values, percent / 100)
            terms[f"pinball_{percent:g}"] = miss * (percent / 100 - (miss < 0))
        return terms


class TailCrps(Metric):
    """Threshold-weighted CRPS, which judges only the rain above a threshold.

    It is the CRPS of max(rain, threshold). Unlike a score of the heavy days alone, it gives
    nothing for exaggerating.
    """

    name = "twcrps"
    needs = Needs(amounts=True)
    thresholds: list[float] = option([10.0, 25.0], "Rain in mm/day", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        rank_by(self, in_mm(self.thresholds), twcrps="lower", twcrps_fair="lower", twcrpss="higher")

    def terms(self, cases: Cases) -> Terms:
        terms = {}
        for label, threshold in in_mm(self.thresholds).items():
            crps, fair = crps_and_fair(
                np.maximum(cases.ordered.values, threshold),
                np.maximum(cases.observed.values, threshold),
            )
            terms[f"twcrps_{label}"] = cases.observed.copy(data=crps)
            terms[f"twcrps_fair_{label}"] = cases.observed.copy(data=fair)
        return terms

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        scores = dict(means)
        for label in in_mm(self.thresholds):
            scores |= skill(f"twcrpss_{label}", f"twcrps_fair_{label}", means, baselines)
        return scores
