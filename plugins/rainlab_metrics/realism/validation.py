"""The validation of a simulation, as scores and as a section of the report."""

from rainlab import Evidence, Metric, Needs, option
from rainlab.report import Section, Table
from rainlab_metrics.realism import figures
from rainlab_metrics.realism.properties import properties, scores, verdicts
from rainlab_metrics.realism.quartiles import Quartiles
from rainlab_metrics.realism.statistics import Statistics

_CAPTION = (
    "Each property of the observations and of the members, masked alike. 'yes': the observed "
    "value lies within the members' 95% band. 'nearly': outside it, but close (5% for means, 0.05 "
    "for correlations, 20% for variances, else 10%). A short test period has wide bands."
)


class Realism(Metric):
    """Whether simulated series have the cycles, spells, extremes and variance of real rain."""

    name = "realism"
    standard = True
    needs = Needs(tasks=("simulate",))
    better = {
        "monthly_mean_error": "lower",
        "monthly_mean_error_network": "lower",
        "monthly_wet_days_error": "lower",
        "occurrence_correlation_mae": "lower",
        "amount_correlation_mae": "lower",
    }
    index: str | None = option(
        None, "The covariate feature that sorts years into quartiles; null takes the first index"
    )

    def summarise(self, evidence: Evidence) -> dict[str, float]:
        statistics = self._statistics(evidence)
        quartiles = Quartiles.of(evidence, statistics, self.index)
        return scores(statistics, properties(statistics, quartiles))

    def report(self, evidence: Evidence) -> list[Section]:
        statistics = self._statistics(evidence)
        quartiles = Quartiles.of(evidence, statistics, self.index)
        caption = _CAPTION
        if statistics.members < evidence.ensemble.sizes["member"]:
            caption += f" The first {statistics.members} members are used."
        drawn = [
            figures.seasonal_cycles(statistics),
            figures.spells_and_maxima(statistics),
            figures.variance_of_totals(statistics),
            figures.correlation_by_distance(statistics),
            quartiles and figures.by_quartile(statistics, quartiles, evidence.rng("quartiles")),
        ]
        table = Table("realism", caption, verdicts(properties(statistics, quartiles)))
        return [Section("Is the simulated rain realistic?", [table, *filter(None, drawn)], 15)]

    def _statistics(self, evidence: Evidence) -> Statistics:
        """Computed once for the scores and the report."""
        ensemble = evidence.ensemble.values
        known: Statistics | None = vars(self).get("_known")
        if known is None or known.ensemble is not ensemble or known.record is not evidence.test:
            known = self._known = Statistics(evidence.test, ensemble, evidence.record)
        return known
