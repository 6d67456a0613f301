"""Trends in the yearly proportions of each transition."""

import numpy as np
import pandas as pd

from rainlab.numerics.cycles import ratio
from rainlab.report import COLOURS, Figure, Table, new_figure
from rainlab_regimes.analysis import proportions
from rainlab_regimes.analysis.decoded import Decoded, Items

_FALSE_DISCOVERY_RATE = 0.05
_METHODS = (
    f"A transition seen in {proportions.SUPPORT_YEARS} years and {proportions.SUPPORT_EVENTS} "
    "times in all gets a binomial regression, or a beta-binomial one if it is overdispersed. A "
    "rarer one gets the Mann-Kendall test and Sen's slope. q controls the false discovery rate "
    "over all transitions. The mixed model draws the slopes towards their mean, and its 95% "
    "intervals allow for overdispersion. The regimes are decoded from the rain alone."
)


def items(decoded: Decoded) -> Items:
    years, steps = decoded.seasons, decoded.steps
    if len(years) < proportions.LEAST_YEARS or decoded.states == 1:
        return [f"Trends need two regimes and {proportions.LEAST_YEARS} whole seasons."]
    events = steps.reshape(len(years), -1)
    trials = steps.sum(axis=2).repeat(decoded.states, axis=1)
    table, fitted = tested(decoded)
    found = table[table["q"] < _FALSE_DISCOVERY_RATE]
    changes = [f"{row['from']} to {row['to']} {row['trend']}" for _, row in found.iterrows()]
    text = f"At a false discovery rate of 5%: {', '.join(changes) or 'no trend'}."
    shares = ratio(events, trials)
    if (supported := proportions.is_supported(events)).sum() > 2:
        decades = (years - years.mean()) / 10
        mixed = proportions.mixed_model(decades, events[:, supported], trials[:, supported])
        table.loc[supported, "mixed model (log-odds per decade)"] = mixed.slopes.round(3)
        table.loc[supported, "2.5%"] = mixed.low.round(3)
        table.loc[supported, "97.5%"] = mixed.high.round(3)
        own = shares[:, supported]
        between = 1 - np.nansum((own - np.nanmean(own, 0)) ** 2) / np.nansum(
            (own - np.nanmean(own)) ** 2
        )
        text += (
            f" In the mixed model across the {supported.sum()} supported transitions, the slopes "
            f"have a standard deviation of {mixed.spread:.3f} in log-odds per decade. Differences "
            "among these transitions make up "
            f"{between:.0%} of the variance of their yearly proportions."
        )
    return [text, _figure(decoded, shares, fitted, table), Table("regime_trends", _METHODS, table)]


def tested(decoded: Decoded) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each transition, and the fitted proportions (season, transition)."""
    years, steps, rows, lines = decoded.seasons, decoded.steps, [], []
    for previous, state in np.ndindex(steps.shape[1:]):
        events, trials = steps[:, previous, state], steps[:, previous].sum(axis=1)
        trend = proportions.trend(years, events, trials)
        lines.append(trend.fitted)
        rows.append(
            {
                "from": previous + 1,
                "to": state + 1,
                "steps": int(events.sum()),
                "proportion": float(ratio(events.sum(), trials.sum()).round(3)),
                "method": trend.method,
                "trend": "" if np.isnan(trend.p_value) else "rises" if trend.rising else "falls",
                "change per decade": round(10 * (lines[-1][-1] - lines[-1][0]) / np.ptp(years), 4),
                "p": trend.p_value,
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(q=proportions.false_discovery(table["p"].to_numpy())), np.array(lines).T


def _figure(
    decoded: Decoded, shares: np.ndarray, fitted: np.ndarray, table: pd.DataFrame
) -> Figure:
    states, years = decoded.states, decoded.seasons
    figure, axes = new_figure(states, states, size=(9, 1 + 1.2 * states), sharex=True, sharey=True)
    for number, (panel, row) in enumerate(zip(axes.flat, table.itertuples(), strict=True)):
        panel.plot(years, shares[:, number], ".", color="0.55", markersize=3)
        significant = row.q < _FALSE_DISCOVERY_RATE
        panel.plot(
            years,
            fitted[:, number],
            "--" if row.method == "Mann-Kendall" else "-",
            color=COLOURS[5 if significant else 0],
            linewidth=2.5 if significant else 1,
        )
    for state in range(states):
        axes[0, state].set_title(f"To {state + 1}")
        axes[state, 0].set_ylabel(f"From {state + 1}")
    axes[0, 0].set_ylim(-0.04, 1.04)
    axes[0, 0].locator_params("x", nbins=3, integer=True)
    figure.supxlabel("Season", fontsize="medium")
    figure.supylabel("Share of the steps out of the regime", fontsize="medium")
    caption = "Solid lines are regressions and dashed ones Sen's slopes. Thick red: q below 0.05."
    return Figure("regime_trends", caption, figure)
