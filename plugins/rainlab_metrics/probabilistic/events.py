"""Scores of the chance that rain reaches a threshold."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rainlab import Cases, Evidence, Metric, Record, Terms, option
from rainlab.report import Figure, Section, new_figure
from rainlab_metrics.naming import in_mm, rank_by, skill
from rainlab_metrics.tables import rows_of

#: The upper ends of the classes of forecast chance. They are finer where rare events fall.
CLASSES = np.array([0, 0.5, 1, 2, 3.5, 5, 7.5, 10, 15, *range(20, 101, 10)]) / 100
# A class with fewer cases is too noisy to draw.
_LEAST_CASES_SHOWN = 30


class Events(Metric):
    """Brier score and skill, reliability and ROC AUC, for wet days and for heavy rain.

    The chance p of an event is the share of the M members that reach the threshold. The Brier
    score is (p - outcome)^2, and the fair one takes off p (1 - p) / (M - 1).
    """

    name = "events"
    standard_for = ("forecast",)
    thresholds: list[float] = option([10.0, 25.0], "Rain in mm/day, beside a wet day", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        lower = dict.fromkeys(["brier", "brier_fair", "reliability"], "lower")
        labels = ["wet", *in_mm(self.thresholds)]
        rank_by(self, labels, **lower, brier_skill="higher", roc_auc="higher")

    def terms(self, cases: Cases) -> Terms:
        terms, members = {}, cases.ensemble.sizes["member"]
        for label, threshold in self._events(cases.record).items():
            chance = (cases.ensemble.values >= np.float32(threshold)).sum(axis=-1) / members
            happened = cases.observed.values >= np.float32(threshold)
            brier = (chance - happened) ** 2
            fair = brier - chance * (1 - chance) / max(members - 1, 1)
            terms[f"brier_{label}"] = cases.observed.copy(data=brier)
            terms[f"brier_fair_{label}"] = cases.observed.copy(data=fair)
            inside = np.searchsorted(CLASSES, chance)[..., None] == np.arange(len(CLASSES))
            for name, values in (("cases", 1), ("events", happened), ("chance", chance)):
                by_class = inside * np.asarray(values, np.float32)[..., None]
                terms[f"{name}_{label}"] = xr.DataArray(
                    by_class, {"bin": CLASSES}, ("time", "site", "bin")
                )
        return terms

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        scores: dict[str, xr.DataArray] = {}
        for label in [name.removeprefix("cases_") for name in means if name.startswith("cases_")]:
            cases, events, chance = (means[f"{n}_{label}"] for n in ("cases", "events", "chance"))
            miss = ((chance - events) ** 2 / cases).sum("bin", min_count=1)
            scores |= {name: means[name] for name in (f"brier_{label}", f"brier_fair_{label}")}
            scores |= skill(f"brier_skill_{label}", f"brier_fair_{label}", means, baselines)
            scores |= {
                f"reliability_{label}": miss,
                f"roc_auc_{label}": _area_under_roc(events, cases - events),
                f"forecast_share_{label}": cases,
                f"forecast_chance_{label}": chance / cases,
                f"observed_chance_{label}": events / cases,
            }
        return scores

    def report(self, evidence: Evidence) -> list[Section]:
        figure, axes = new_figure(1, 2, size=(9, 3.8))
        reliability, roc = axes[0]
        leads = evidence.ensemble.sizes.get("lead", 1)
        total = leads * np.count_nonzero(~np.isnan(evidence.test.values))
        for number, label in enumerate(self._events(evidence.test)):
            share, forecast, observed = (
                rows_of(evidence, f"{name}_{label}").set_index("bin")["value"].reindex(CLASSES)
                for name in ("forecast_share", "forecast_chance", "observed_chance")
            )
            look = {"marker": "os^Dv"[number % 5], "ms": 4, "color": f"C{number}"}
            shown = share * total >= _LEAST_CASES_SHOWN
            reliability.plot(forecast[shown], observed[shown], label=label, **look)
            events = (share * observed).fillna(0)
            if 0 < events.sum() < share.sum():
                rates = (np.r_[0, x[::-1].cumsum()] / x.sum() for x in (share - events, events))
                roc.plot(*rates, **look)
        for panel in axes[0]:
            panel.plot([0, 1], [0, 1], color="black", ls="--", lw=1, zorder=0)
            panel.set_aspect(1)
        reliability.set(title="Reliability", xlabel="Forecast chance", ylabel="Observed frequency")
        roc.set(title="ROC", xlabel="False alarm rate", ylabel="Hit rate")
        figure.legend(title="Event", loc="outside right center")
        caption = (
            "Reliable chances lie on the diagonal. An ROC curve above it tells events from other "
            "days, if only by knowing which sites are the wet ones."
        )
        return [Section("Wet and heavy days", [Figure("events", caption, figure)], order=26)]

    def _events(self, record: Record) -> dict[str, float]:
        if record.occurrence_only:
            return {"wet": 0.5}
        return {"wet": max(record.wet_threshold, 1e-30)} | in_mm(self.thresholds)


def _area_under_roc(events: xr.DataArray, others: xr.DataArray) -> xr.DataArray:
    """How often an event is in a higher class than a day without one. A tie counts half."""
    beaten = others.cumsum("bin") - others / 2
    return (events * beaten).sum("bin") / (events.sum("bin") * others.sum("bin"))
