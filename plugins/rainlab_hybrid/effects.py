"""The report's account of a conditional model: how much each kind of predictor moves the rain."""

import numpy as np
import pandas as pd

from rainlab import Evidence
from rainlab.report import Section, Table
from rainlab_hybrid.recursion import Recursion

_CAPTION = (
    "The standard deviation of each term over the training days, at the median site. Terms "
    "overlap, so they do not add up. A predictor also acts through the regimes that it favours."
)
_REGIMES_NOTE = (
    "Each day's regime is drawn by a regression on the last regime and the same predictors. The "
    "transitions shown under Regimes are those of the model that labels the training days."
)


def effects_section(fitted: Recursion, evidence: Evidence, states: np.ndarray) -> Section:
    conditional, record, covariates = fitted.conditional, evidence.train, evidence.train_covariates
    design = conditional.design(record, covariates, states)
    regressions = {"log-odds of rain": conditional.occurrence}
    if not record.occurrence_only:
        # Amounts take half the log-odds as a predictor, and with it a share of every term.
        through_odds = conditional.occurrence * conditional.amount[-1] / 2
        regressions["log of the mean amount"] = conditional.amount[:-1] + through_odds

    def spread(term: np.ndarray) -> float:
        return round(float(np.median(term.std(axis=0))), 2)

    groups, rows = conditional.groups(covariates), {}
    stops = np.cumsum([group.size for group in groups])
    for group, stop in zip(groups, stops, strict=True):
        columns = slice(stop - group.size, stop)
        if np.ptp(design[:, columns], axis=0).any():
            rows[group.name] = [
                spread(design[:, columns] @ c[columns]) for c in regressions.values()
            ]
    local = np.array(conditional.lags.local(conditional.lags.before_each_day(record)))
    rows["recent rain at and around the site"] = [
        spread(np.einsum("pds,ps->ds", local, c[stops[-1] :])) for c in regressions.values()
    ]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=list(regressions))
    items: list = [Table("effects", _CAPTION, frame.reset_index(names="term"))]
    if len(conditional.state_shares) > 1:
        items.append(_REGIMES_NOTE)
    if evidence.task == "simulate":
        items.append(
            "Each season adds a random effect to the log-odds, with a standard deviation of "
            "{:.2f} shared by all sites and {:.2f} of each site's own.".format(
                *fitted.season_spread
            )
        )
    return Section("What moves the rain", items, order=28)
