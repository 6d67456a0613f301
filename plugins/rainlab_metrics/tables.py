"""Parts of `scores.csv`, shaped for a report."""

import pandas as pd

from rainlab import Evidence
from rainlab.report import Section, Table

GROUPS = ["zone", "regime", "fold"]
_SHOWN = (
    "crpss",
    "crps_fair",
    "bias",
    "coverage_90",
    "width_90",
    "variogram_score_fair",
    "energy_score_fair",
    "areal_crpss",
    "brier_skill_wet",
)


def rows_of(evidence: Evidence, metric: str, by: str | None = None) -> pd.DataFrame:
    """One score over all leads: overall, or for each zone, regime or fold."""
    scores = evidence.scores
    if scores.empty:
        return pd.DataFrame(columns=[*GROUPS, "bin", "value"])
    rows = scores[scores["metric"] == metric]
    pooled = rows[[key for key in ("lead", "site", *GROUPS) if key != by]].isna().all(axis=1)
    return rows[pooled & rows[by].notna()] if by else rows[pooled]


def breakdown(evidence: Evidence) -> list[Section]:
    """The main scores by zone, regime and fold, where a run has those."""
    captions = {
        "zone": "By zone.",
        "regime": "By regime. The regimes are decoded from the observed rain, so even a calibrated "
        "model looks too wet in the dry ones and too dry in the wet ones.",
        "fold": "By fold, in time order.",
    }
    section = Section("Scores by group", order=25)
    for by, caption in captions.items():
        columns = {name: rows_of(evidence, name, by).set_index(by)["value"] for name in _SHOWN}
        frame = pd.DataFrame({name: values for name, values in columns.items() if len(values)})
        if len(frame) > 1:
            section.items.append(Table(f"scores_by_{by}", caption, frame.reset_index()))
    return [section] if section.items else []
