"""The spliced distribution as a marginal, with a report on its tails."""

from rainlab import Evidence
from rainlab.report import Section
from rainlab_marginals.spliced import SplicedGamma
from rainlab_marginals.tail_report import tail_tables


class GammaGpd(SplicedGamma):
    """A dry mass, a Gamma-mixture body and a generalised Pareto tail, with a continuous cdf."""

    name = "gamma_gpd"

    def report(self, evidence: Evidence) -> list[Section]:
        sections = super().report(evidence)
        for section in sections:
            section.items.extend(tail_tables(self, *evidence.inputs))
        return sections
