"""The report's section on gridded forecasts."""

from rainlab import Evidence, Metric, Needs, option
from rainlab.report import Section
from rainlab_metrics.gridded import figures


class ErrorMaps(Metric):
    """Figures of a gridded forecast: error maps, areal means and the heaviest events."""

    name = "error_maps"
    standard = True
    needs = Needs(grid=True, amounts=True, tasks=("forecast",))
    events: int = option(3, "How many of the wettest days to show", minimum=0, maximum=12)

    def report(self, evidence: Evidence) -> list[Section]:
        forecasts = figures.Forecasts.of(evidence)
        drawn = [
            figures.error_maps(forecasts),
            figures.areal_series(forecasts),
            figures.events(forecasts, evidence, self.events),
            figures.fractions_skill(evidence.scores),
        ]
        return [Section("Errors in space and time", list(filter(None, drawn)), order=25)]
