"""Whether the right share of the rain falls on heavy days."""

from collections.abc import Mapping

from rainlab import Cases, Metric, Needs, Terms, option


class HeavyShare(Metric):
    """The share of all rain that falls on heavy days, and its distance from the observed share."""

    name = "heavy_share"
    needs = Needs(amounts=True)
    better = {"heavy_share_error": "lower"}
    threshold: float = option(20.0, "A heavy day has at least this much rain, in mm", minimum=0)

    def terms(self, cases: Cases) -> Terms:
        return {
            "simulated_heavy": (cases.ensemble * (cases.ensemble >= self.threshold)).mean("member"),
            "simulated_rain": cases.mean,
            "observed_heavy": cases.observed * (cases.observed >= self.threshold),
            "observed_rain": cases.observed,
        }

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        simulated = means["simulated_heavy"] / means["simulated_rain"]
        observed = means["observed_heavy"] / means["observed_rain"]
        return {"heavy_share": simulated, "heavy_share_error": abs(simulated - observed)}
