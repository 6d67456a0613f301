"""The realism table: whether each property is reproduced, with one level for the whole table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rainlab import Evidence
from rainlab.report import Table
from rainlab_metrics.realism.bands import prediction_range
from rainlab_metrics.realism.properties import Property, seasonal_properties
from rainlab_metrics.realism.statistics import Statistics

#: Shared out among the rows. Rain's statistics have longer tails than the normal that the ranges
#: assume, so a true model gets a "NO" in about one table of twenty (benchmarks/false_alarms.py).
LEVEL = 0.025
_CAPTION = (
    "Each property of the observations and of the members, masked alike. If the model were true, "
    "all observed values would lie between low and high, in about 19 tables of 20. 'yes': inside "
    "that range, and close to the model (5% for means, 0.05 for correlations, 20% for variances, "
    "else 10%). 'nearly': outside, but close. 'unsure': not close, but it could be chance. 'NO': "
    "outside, and not close."
)


def verdicts(found: list[Property], statistics: Statistics, fit_variance: float) -> pd.DataFrame:
    """`found` are the properties of all days. Those of each season are added here."""
    rows = [(p, "all") for p in found]
    for season, part in statistics.seasons.items():
        rows += [(p, season) for p in seasonal_properties(part)]
    uses, labels = ([getattr(p, key) for p, _ in rows] for key in ("use", "label"))
    rows.sort(key=lambda row: (uses.index(row[0].use), labels.index(row[0].label)))
    return pd.DataFrame([_row(p, season, LEVEL / len(rows), fit_variance) for p, season in rows])


def fit_variance(evidence: Evidence) -> float:
    """The variance that a fit to other days adds to a gap, as a share of that between members.

    It is the ratio of tested to training values. Where the tested days also train, in the same
    fold or another, the fit follows their chance departures and adds nothing.
    """
    only_trained = ~np.isin(evidence.train.days.number, evidence.test.days.number)
    trained = np.isfinite(evidence.train.values[only_trained]).sum()
    if evidence.in_sample or not trained:
        return 0.0
    return float(np.isfinite(evidence.test.values).sum() / trained)


def as_table(rows: pd.DataFrame, note: str) -> Table:
    season = rows["season"].map(lambda season: "" if season == "all" else f", {season}")
    fault = rows["fault"].map(lambda fault: fault and f": {fault}")
    numbers = rows[["observed", "model", "low", "high"]].rename(columns={"model": "simulated"})
    words = {"property": rows["property"] + season, "reproduced": rows["verdict"] + fault}
    frame = pd.DataFrame(words).join(numbers.map(lambda value: float(f"{value:.3g}")))
    marks = rows["verdict"].map({"yes": "good", "nearly": "fair", "NO": "bad"}.get).tolist()
    return Table("realism", _CAPTION + note, frame, marks)


def _row(found: Property, season: str, miss: float, fit_variance: float) -> dict[str, str | float]:
    if found.comparison == "distance":
        # An error in the ensemble's centre lengthens every distance from it.
        members = found.values[1:] * np.sqrt(1 + fit_variance)
        found = replace(found, values=np.append(found.values[0], members))
        fit_variance = 0
    observed, members = float(found.values[0]), found.values[1:]
    low, high = prediction_range(members, miss, found.power, fit_variance, found.least_spread)
    gap = found.simulated - observed
    if found.comparison == "distance":
        low, gap = 0.0, min(gap, 0)
    close = abs(gap) <= found.tolerance * (abs(observed) if found.comparison == "ratio" else 1)
    if observed < low or observed > high:
        verdict = "nearly" if close else "NO"
    else:
        verdict = "yes" if close else "unsure"
    return {
        "use": found.use,
        "property": found.label,
        "season": season,
        "verdict": verdict,
        "fault": found.faults[int(gap < 0)] if verdict == "NO" else "",
        "observed": observed,
        "model": found.simulated,
        "low": low,
        "high": high,
    }
