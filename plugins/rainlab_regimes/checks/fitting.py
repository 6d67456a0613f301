"""How a hidden Markov model was chosen, and how well it fits."""

import logging

import numpy as np
import pandas as pd

from rainlab import Evidence
from rainlab.numerics.cycles import ratio
from rainlab.report import COLOURS, Figure, Section, Table, new_figure
from rainlab_regimes.analysis import ORDER, drawing
from rainlab_regimes.analysis.decoded import Decoded, Items
from rainlab_regimes.analysis.dynamics import mean_matrix
from rainlab_regimes.checks.pit import LAGS, TESTS, PitChecks
from rainlab_regimes.clustering import matching
from rainlab_regimes.criteria import information
from rainlab_regimes.hidden_chain import HiddenChain
from rainlab_regimes.kmeans import KMeansRegimes

_COMPARED = ("nll_cv", "bic_normalised", "correlation_error", "persistence_error")
_CRITERIA = (
    "In nats. bic_days takes the days as the sample size, and bic_values the days times the sites; "
    "bic_normalised is bic_days over twice the number of values."
)
_HELD_OUT = (
    " nll_cv is minus the log-likelihood per value in held-out blocks of training seasons. The "
    "errors, on the same blocks, are of the correlation of wet days between sites and of the "
    "chance of rain after rain."
)
log = logging.getLogger(__name__)


def further_scores(model: HiddenChain, evidence: Evidence) -> dict[str, float]:
    scores = {}
    if model.selection is not None:
        table = model.selection.set_index("model")
        compared = table.filter(_COMPARED)
        scores = {f"{name}/{size}": value for (size, name), value in compared.stack().items()}
        shown = table.filter(dict.fromkeys([*_COMPARED, model.criterion]))
        shown = shown.assign(chosen=np.where(table["chosen"], "*", ""))
        log.info("Regimes:\n%s", shown.to_string(index_names=False, float_format="{:.4f}".format))
    if model.analysis == "full":
        for (previous, state), value in np.ndenumerate(
            mean_matrix(model, evidence.train_covariates)
        ):
            scores[f"transition_to_{state + 1}/from_{previous + 1}"] = float(value)
        scores["regime_brier"] = PitChecks(model, evidence).brier_score()
    return scores


def sections(model: HiddenChain, evidence: Evidence) -> list[Section]:
    if model.selection is None:
        criteria = pd.DataFrame([information(model, evidence.train, evidence.train_covariates)])
        items: Items = [Table("regime_fit", _CRITERIA, criteria.round({"log_likelihood": 1}))]
    else:
        caption = f"The sizes tried. The lowest {model.criterion} is chosen. {_CRITERIA}"
        caption += _HELD_OUT * ("nll_cv" in model.selection)
        table = model.selection.assign(chosen=np.where(model.selection["chosen"], "yes", ""))
        table = table.drop(columns=["states", "gamma_components"])
        items = [Table("regime_selection", caption, table)]
        if len(table) > 2:
            items.append(_selection(model))
    ending = "converged" if model.converged else "had NOT converged"
    text = (
        f"The best of {len(model.runs)} start(s) {ending} after {len(model.objective)} iterations."
    )
    if len(model.runs) > 1:
        text += (
            f" The second best puts {model.runs['agreement'].iloc[1]:.0%} of the days in the same "
            "regimes. If that is low, the regimes are one of several descriptions that fit as well."
        )
    items.insert(0, text)
    if model.analysis != "full":
        return [Section("Regimes: the fit", items, ORDER)]
    caption = "The starts, best first. Poor ones stop early. Agreement is with the best, in days."
    items += [Table("regime_starts", caption, model.runs), *_cross_check(model, evidence)]
    return [
        Section("Regimes: the fit", items, ORDER),
        Section("Regimes: checks", _checks(PitChecks(model, evidence)), ORDER),
    ]


def _selection(model: HiddenChain) -> Figure:
    assert model.selection is not None
    table = model.selection.query("states > 0")
    names = list(dict.fromkeys([model.criterion, "nll_cv" if "nll_cv" in table else "aic"]))
    figure, (axes,) = new_figure(1, len(names), size=(9, 2.8))
    for name, panel in zip(names, axes, strict=True):
        for components, rows in table.groupby("gamma_components"):
            panel.plot(rows["states"], rows[name], "o-", label=f"{components} Gamma(s)")
        best = table[table["chosen"]]
        panel.scatter(best["states"], best[name], 160, "none", edgecolors="k")
        unit = "nats per value" if name == "nll_cv" else "nats"
        panel.set(xlabel="States", ylabel=f"{name} ({unit})", xticks=table["states"].unique())
    if table["gamma_components"].any():
        axes[0].legend()
    return Figure("regime_selection", "Lower is better. The ring marks the choice.", figure)


def _cross_check(model: HiddenChain, evidence: Evidence) -> Items:
    train, covariates = evidence.train, evidence.train_covariates
    own, amounts = Decoded.of(model, train, covariates), model.gamma_weight.size > 0
    if not 1 < own.states <= (seen := own.path >= 0).sum():
        return []
    clusters = KMeansRegimes(states=own.states, on="amounts" if amounts else "occurrence")
    clusters.fit(train, covariates, evidence.rng("regime k-means"))
    other = Decoded.of(clusters, train, covariates)
    match, together = matching(own.path[seen], other.path[seen], own.states)
    wet = np.sign(train.values)
    gaps = np.ma.masked_invalid(np.abs(own.means(wet) - other.means(wet)[match]))
    columns = {
        "regime": np.arange(1, own.states + 1),
        "cluster": match + 1,
        "share of its days in the cluster": ratio(together, own.member.sum(axis=0)),
        "mean difference in the chance of rain": gaps.mean(axis=1).filled(np.nan),
    }
    caption = "Against k-means clusters of the training days, which ignore the order of the days."
    return [Table("regime_kmeans", caption, pd.DataFrame(columns).round(3))]


def _checks(checked: PitChecks) -> Items:
    if checked.p_values.empty:
        return ["There are too few test days to check."]
    days = "training days, so in-sample" if checked.in_sample else "test days that it has not seen"
    text = (
        f"The regime model's own distributions, on {len(checked.record.days)} {days}. A one-step "
        "PIT places each value in its forecast from the day before, and should be uniform and "
        "uncorrelated. A smoothed PIT knows all the other values, and so tests the rain given the "
        f"regime. The Brier score of wet days, one day ahead, is {checked.brier_score():.4f}."
    )
    caption = (
        "The share of sites that fail, at a false discovery rate of 5%. "
        f"{TESTS[-1]} looks for correlation at up to {LAGS} days."
    )
    return [
        text,
        _calibration(checked),
        Table("regime_pit", caption, checked.rejections().round(2).reset_index()),
        *([_quantiles(checked)] if checked.emissions.weight.size else []),
        Table("regime_pit_by_site", "The p-values.", checked.p_values),
    ]


def _calibration(checked: PitChecks) -> Figure:
    figure, ((*histograms, reliability),) = new_figure(1, 3, size=(9, 2.8))
    for (kind, pits), panel in zip(checked.pits.items(), histograms, strict=True):
        panel.stairs(*np.histogram(pits[np.isfinite(pits)], 20, (0, 1), density=True), fill=True)
        panel.axhline(1, color="k", linewidth=0.8)
        panel.set(xlabel=f"PIT, {kind}", ylabel="Density")
    chances, wet = checked.wet_forecasts()
    bins = (10 * chances).astype(int)
    counts = np.bincount(bins)
    reliability.plot([0, 1], [0, 1], color="k", linewidth=0.8)
    points = (ratio(np.bincount(bins, values), counts) for values in (chances, wet))
    reliability.scatter(*points, 8 + 150 * counts / counts.max(), COLOURS[0])
    reliability.set(xlabel="Chance of rain, one day ahead", ylabel="Share of days wet")
    caption = "All sites pooled. Black is perfect, and a point's area shows its number of values."
    return Figure("regime_calibration", caption, figure)


def _quantiles(checked: PitChecks) -> Figure:
    states = checked.emissions.weight.shape[1]
    rows, columns = drawing.wrapped(states)
    figure, axes = new_figure(rows, columns, size=(min(9, 3 * columns), 2.3 * rows))
    for state, panel in enumerate(axes.flat):
        if state >= states:
            panel.set_axis_off()
            continue
        panel.axline((0, 0), slope=1, color="k", linewidth=0.8)
        panel.plot(*checked.quantiles(state), ".")
        panel.set(title=f"Regime {state + 1}", xlabel="Model (mm/day)")
    for panel in axes[:, 0]:
        panel.set_ylabel("Observed (mm/day)")
    return Figure("regime_qq", "Quantiles of wet-day amounts, all sites pooled.", figure)
