"""Tables and figures that explain a fitted regime model."""

from rainlab import Evidence, RegimeModel
from rainlab.report import Section
from rainlab_regimes.analysis import composites, dynamics, indices, states, trends
from rainlab_regimes.analysis.decoded import Decoded, Items

#: Where the first of these sections stands in the report.
ORDER = 30


def describe(model: RegimeModel, evidence: Evidence, full: bool) -> list[Section]:
    """What can be said of any regime model, from its most likely path through the whole record."""
    decoded = Decoded.of(model, evidence.record, evidence.covariates)
    note = (
        "Regimes are numbered from dry to wet. Each day of the whole record, test period included, "
        "is given its most likely regime. This describes the model and enters no score."
    )
    overview: Items = [
        note,
        states.summary(decoded),
        states.maps(decoded, full),
        states.calendar(decoded),
    ]
    overview += dynamics.items(model, evidence, full)
    if not full:
        more = "regime.analysis=full adds maps, trends, links to indices, composites and checks."
        return [Section("Regimes", [*overview, more], ORDER)]
    tested = Decoded.from_rain(model, evidence.record, evidence.covariates)
    parts: dict[str, Items] = {
        "Regimes": [*overview, states.by_site(decoded)],
        "Regimes: trends in the transitions": trends.items(tested),
        "Regimes: links to indices": indices.items(tested, evidence),
        "Regimes: composites of fields": composites.items(tested, evidence.sources),
    }
    return [Section(title, items, ORDER) for title, items in parts.items() if items]
