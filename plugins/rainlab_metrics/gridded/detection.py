"""Whether the ensemble mean reaches the thresholds that the observations reach."""

from collections.abc import Mapping

import numpy as np

from rainlab import Cases, Metric, Needs, Terms, option
from rainlab_metrics.naming import in_mm, rank_by

THRESHOLDS = [1.0, 10.0]
# Unpacked values land a hair under a threshold that they are meant to equal.
_TOLERANCE = 1e-6


def reaches(rain: np.ndarray, threshold: float) -> np.ndarray:
    """Rain of `threshold` or more. A dry day is no event, even at a threshold of zero."""
    return (rain >= threshold * (1 - _TOLERANCE)) & (rain > 0)


class Detection(Metric):
    """POD, FAR, CSI and frequency bias of the ensemble mean, for rain of a threshold or more.

    With H hits, M misses and F false alarms: POD = H / (H + M), FAR = F / (H + F),
    CSI = H / (H + M + F), and frequency bias = (H + F) / (H + M).
    """

    name = "detection"
    needs = Needs(amounts=True)
    thresholds: list[float] = option(THRESHOLDS, "In mm/day", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        rank_by(self, in_mm(self.thresholds), pod="higher", far="lower", csi="higher")

    def terms(self, cases: Cases) -> Terms:
        terms = {}
        for threshold in self.thresholds:
            forecast = reaches(cases.mean.values, threshold)
            observed = reaches(cases.observed.values, threshold)
            terms[f"hits_{threshold:g}mm"] = forecast & observed
            terms[f"misses_{threshold:g}mm"] = ~forecast & observed
            terms[f"false_alarms_{threshold:g}mm"] = forecast & ~observed
        return {name: cases.observed.copy(data=x.astype(np.float32)) for name, x in terms.items()}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        scores = {}
        for suffix in (f"{threshold:g}mm" for threshold in self.thresholds):
            hits, misses, false = (
                means[f"{n}_{suffix}"] for n in ("hits", "misses", "false_alarms")
            )
            scores[f"pod_{suffix}"] = hits / (hits + misses)
            scores[f"far_{suffix}"] = false / (hits + false)
            scores[f"csi_{suffix}"] = hits / (hits + misses + false)
            scores[f"frequency_bias_{suffix}"] = (hits + false) / (hits + misses)
        return scores
