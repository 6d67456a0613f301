"""The figures that every run has, whatever its model."""

import numpy as np

from rainlab.interfaces.evidence import Evidence
from rainlab.report.content import Figure
from rainlab.report.maps import site_map
from rainlab.report.plotting import COLOURS, new_figure, rain_units
from rainlab.runs.evaluate import Outcome

_DAYS_SHOWN = 366
_RANK_BINS = 10


def skill_by_lead(outcome: Outcome) -> Figure | None:
    leads = outcome.grouping.leads
    shown = [name for name in ("crps_fair", "rmse") if f"{name}/lead_1" in outcome.scores.metrics]
    if leads is None or len(leads) < 2 or not shown:
        return None
    figure, axes = new_figure(1, len(shown), size=(9, 2.8))
    models = {"this run": outcome.scores} | outcome.baseline_scores
    for panel, name in zip(axes[0], shown, strict=True):
        for marker, (model, scores) in zip("os^Dv" * len(models), models.items(), strict=False):
            values = [scores.metrics.get(f"{name}/lead_{lead}") for lead in leads]
            panel.plot(leads, values, marker=marker, label=model)
        panel.set(xlabel="Lead (days)", ylabel=f"{name} ({rain_units(outcome.plan.record)})")
        panel.locator_params(axis="x", integer=True)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right center")
    return Figure("scores_by_lead", "Error by lead. Lower is better.", figure)


def skill_map(outcome: Outcome) -> Figure | None:
    record, table = outcome.plan.record, outcome.scores.table
    lead = table["lead"].isna() if outcome.grouping.leads is None else table["lead"] == 1
    rows = table[(table["metric"] == "crpss") & table["site"].notna() & lead]
    if len(rows) < 2:
        return None
    skill = rows.set_index("site")["value"].reindex(record.sites).to_numpy()
    # A desert gauge can have any skill score at all, and must not set the scale.
    limit = max(0.02, float(np.nanquantile(np.abs(skill), 0.9)))
    figure, axes = new_figure(size=(5.5, 4))
    artist = site_map(axes[0, 0], record, skill, cmap="RdBu", vmin=-limit, vmax=limit)
    figure.colorbar(artist, label="CRPSS", extend="both")
    when = "" if outcome.grouping.leads is None else " one day ahead"
    return Figure("skill_map", f"Skill by site{when}. Blue beats the reference.", figure)


def time_series(evidence: Evidence) -> Figure:
    test = evidence.test
    valid = ~np.isnan(test.values)
    # The latest season that is well observed.
    seasons, counts = np.unique(np.repeat(test.seasons, valid.sum(axis=1)), return_counts=True)
    rows = np.flatnonzero(test.seasons == seasons[counts >= 0.8 * counts.max()][-1])[:_DAYS_SHOWN]
    rain = _first_lead(evidence)[:, rows[0] : rows[-1] + 1]
    observed, valid = test.values[rows], valid[rows]
    count = np.where(valid.any(axis=1), valid.sum(axis=1), np.nan)
    panels = {
        "Mean of the observed sites": (
            np.einsum("mts,ts->mt", rain, valid) / count,
            np.nansum(observed, axis=1) / count,
        )
    }
    if len(test.sites) > 1:
        site = int(np.nansum(observed, axis=0).argmax())
        name = test.rain["name"].values[site]
        panels[f"Wettest site: {name}"] = rain[:, :, site], observed[:, site]
    figure, axes = new_figure(len(panels), size=(9, 0.6 + 2 * len(panels)), sharex=True)
    day = test.days.number[rows] - test.days.number[rows[0]]
    for panel, (title, (members, truth)) in zip(axes[:, 0], panels.items(), strict=True):
        low, high = np.quantile(members, [0.05, 0.95], axis=0)
        panel.fill_between(day, low, high, color=COLOURS[4], alpha=0.4, lw=0, label="90% interval")
        panel.plot(day, members.mean(axis=0), color=COLOURS[0], lw=1, label="ensemble mean")
        panel.plot(day, truth, ".", color="black", ms=3.5, label="observed")
        panel.set(title=title, ylabel=f"Rain ({rain_units(test)})")
    ticks = np.unique(np.linspace(0, len(rows) - 1, 6).astype(int))
    axes[-1, 0].set_xticks(day[ticks], [test.days.iso(row) for row in rows[ticks]])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    caption = {
        "forecast": "Forecasts one day ahead in one test season.",
        "simulate": "One test season. A simulation follows single days only through covariates.",
    }.get(evidence.task, "One test season.")
    return Figure("ensemble", caption, figure)


def rank_histogram(evidence: Evidence) -> Figure:
    rain, observed = _first_lead(evidence), evidence.test.values
    below, tied = np.zeros((2, *observed.shape), np.int32)
    for member in rain:
        below += member < observed
        tied += member == observed
    # Rain ties at zero, so the observation takes a random place among the members that equal it.
    jitter = evidence.rng("ranks").random(observed.shape)
    rank = ((below + jitter * (tied + 1)) / (len(rain) + 1))[~np.isnan(observed)]
    share = np.histogram(rank, _RANK_BINS, (0, 1))[0] / rank.size
    figure, axes = new_figure(size=(5.5, 2.6))
    axes[0, 0].bar((np.arange(_RANK_BINS) + 0.5) / _RANK_BINS, 100 * share, 0.92 / _RANK_BINS)
    axes[0, 0].axhline(100 / _RANK_BINS, color="black", ls="--", lw=1)
    axes[0, 0].set(xlabel="Rank of the observation (0 lowest, 1 highest)", ylabel="Cases (%)")
    caption = (
        "Rank histogram, with ties broken at random. Flat is calibrated; a U means too little "
        "spread, and a slope a bias."
    )
    return Figure("rank_histogram", caption, figure)


def _first_lead(evidence: Evidence) -> np.ndarray:
    return evidence.ensemble.isel(lead=0, missing_dims="ignore").values
