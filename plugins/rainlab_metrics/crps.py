"""The continuous ranked probability score."""

from collections.abc import Mapping

import numpy as np

from rainlab import Cases, Evidence, Metric, Terms
from rainlab.report import Section
from rainlab_metrics.tables import breakdown


def mean_half_spread(ordered: np.ndarray) -> np.ndarray:
    """Half the mean of |x_i - x_j| over distinct members, which are sorted along the last axis."""
    members = ordered.shape[-1]
    if members == 1:
        return np.zeros(ordered.shape[:-1])
    weights = (2 * np.arange(members) - members + 1) / (members * (members - 1))
    return ordered @ weights


def crps_and_fair(ordered: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For members that are sorted along the last axis."""
    # properscoring gives the same, but compiles for most of a second whenever it is imported.
    ordered = ordered.astype(float)
    spread = mean_half_spread(ordered)
    ordered -= observed[..., None]
    fair = np.abs(ordered, out=ordered) @ np.ones(ordered.shape[-1]) / ordered.shape[-1] - spread
    return fair + spread / ordered.shape[-1], fair


class Crps(Metric):
    """CRPS, fair CRPS, and the skill of the fair one against the reference.

    CRPS = mean|x_i - y| - sum|x_i - x_j| / (2 M^2), which favours a large ensemble of M members.
    The fair score divides by 2 M (M - 1) instead (Ferro 2014). With one member both are |x - y|.
    """

    name = "crps"
    standard = True
    better = {"crps": "lower", "crps_fair": "lower", "crpss": "higher"}

    def terms(self, cases: Cases) -> Terms:
        crps, fair = crps_and_fair(cases.ordered.values, cases.observed.values)
        return {"crps": cases.observed.copy(data=crps), "crps_fair": cases.observed.copy(data=fair)}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        if "reference" not in baselines:
            return means
        return {**means, "crpss": 1 - means["crps_fair"] / baselines["reference"]["crps_fair"]}

    def report(self, evidence: Evidence) -> list[Section]:
        return breakdown(evidence)
