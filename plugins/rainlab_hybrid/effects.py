"""The report's account of a conditional model: how much each kind of predictor moves the rain."""

import numpy as np
import pandas as pd

from rainlab.report import Section, Table
from rainlab_hybrid.conditional import Labelled
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.season_effect import SeasonEffect

# A larger record is described by every few days.
_MOST_VALUES = 2_000_000
_CAPTION = (
    "The standard deviation of each term over the training days, at the median site. Terms "
    "overlap, so they do not add up. A predictor also acts through the regimes that it favours."
)
_REGIMES_NOTE = (
    "Each day's regime is drawn by a regression on the last regime and the same predictors. The "
    "transitions shown under Regimes are those of the model that labels the training days."
)


def effects_section(fitted: Recursion, days: Labelled, task: str) -> Section:
    conditional = fitted.conditional
    exogenous, groups = conditional.exogenous(days.covariates), conditional.groups(days.covariates)
    sample = slice(None, None, 1 + days.record.values.size // _MOST_VALUES)
    exogenous, memory = exogenous.take(sample), days.memory.take(sample)
    design = conditional.design(exogenous, memory, days.states[sample])
    local, stops = conditional.lags.local(memory), np.cumsum([g.size for g in groups])
    by_odds = exogenous.cycle @ conditional.local_coefficients(conditional.amount)[-1] / 2
    names = ["log-odds of rain", "log of the mean amount"][: 2 - days.record.occurrence_only]

    def spreads(odds: np.ndarray, amount: np.ndarray) -> list[float]:
        # Amounts take half the log-odds as a predictor, and with it a share of every term.
        terms = odds, amount + by_odds * odds
        return [round(float(np.median(term.std(axis=0))), 2) for term in terms[: len(names)]]

    def at_the_site(coefficients: np.ndarray) -> np.ndarray:
        own = zip(local, conditional.local_coefficients(coefficients), strict=False)
        return sum((values * (exogenous.cycle @ c) for values, c in own), np.zeros_like(local[0]))

    regressions, rows = (conditional.occurrence, conditional.amount), {}
    for group, stop in zip(groups, stops, strict=True):
        columns = slice(stop - group.size, stop)
        if np.ptp(design[:, columns], axis=0).any():
            rows[group.name] = spreads(*(design[:, columns] @ c[columns] for c in regressions))
    rows["recent rain at and around the site"] = spreads(*map(at_the_site, regressions))
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=names)
    items: list = [Table("effects", _CAPTION, frame.reset_index(names="term"))]
    if len(conditional.state_shares) > 1:
        items.append(_REGIMES_NOTE)
    if task == "simulate":
        items.append(_season_effect_note(fitted.season_effect))
    return Section("What moves the rain", items, order=28)


def _season_effect_note(effect: SeasonEffect) -> str:
    memory = "It has no memory from one season to the next."
    if effect.lasting_share:
        memory = (
            f"Of the shared variance, {effect.lasting_share:.0%} persists, with a correlation of "
            f"{effect.correlation:.1f} from one season to the next."
        )
    return (
        "Each season adds a random effect to the log-odds, with a standard deviation of "
        f"{effect.spread[0]:.2f} shared by all sites and {effect.spread[1]:.2f} of each site's "
        f"own. {memory}"
    )
