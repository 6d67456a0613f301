"""The validation of a simulation, as scores and as a section of the report."""

import logging
import re
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Evidence, Metric, Needs, RainlabError, Record, Terms, option
from rainlab.report import Figure, Section, Table
from rainlab_metrics.realism import figures
from rainlab_metrics.realism.detection import detection_scores
from rainlab_metrics.realism.errors import site_errors
from rainlab_metrics.realism.properties import LONG_TOTALS, TOTALS, properties
from rainlab_metrics.realism.quartiles import Quartiles
from rainlab_metrics.realism.score import SCORES, daily_scores
from rainlab_metrics.realism.statistics import DURATIONS, Statistics, mean_of_valid
from rainlab_metrics.realism.totals import periods, totals_by_site
from rainlab_metrics.realism.verdicts import as_table, fit_variance, verdicts

_RATIOS = (
    *("mean", "wet_days", "wet_spell", "dry_spell", "long_dry_spell", "longest_dry_spell"),
    *("drought", "driest_3year", "heavy_rain", "largest_day", "areal_q99", "index_signal"),
    *("yearly_total", "months_total", *(f"max_{days}day" for days in DURATIONS)),
    *(f"variance_{total}" for total in (*TOTALS, *(f"{years}year" for years in LONG_TOTALS))),
)
_DIFFERENCES = (
    *("autocorrelation_bias", "occurrence_correlation_bias", "amount_correlation_bias"),
    *(f"overdispersion_{total}" for total in (*TOTALS, "months")),
)
log = logging.getLogger(__name__)


class Realism(Metric):
    """Whether simulated series have the cycles, spells, extremes and variance of real rain."""

    name = "realism"
    standard = True
    needs = Needs(tasks=("simulate",))
    multivariate = True
    better = {
        **dict.fromkeys(SCORES, "lower"),
        "monthly_mean_error": "lower",
        "monthly_mean_error_network": "lower",
        "monthly_wet_days_error": "lower",
        "occurrence_correlation_mae": "lower",
        "amount_correlation_mae": "lower",
    }
    ideal = (
        {f"{name}_ratio": 1.0 for name in _RATIOS}
        | dict.fromkeys(_DIFFERENCES, 0.0)
        | {name.replace("realism", "detection_auc").removesuffix("_score"): 0.5 for name in SCORES}
    )
    index: str | None = option(
        None, "The covariate feature that sorts years into quartiles; null takes the first index"
    )
    months: list[int] | None = option(
        None, "Months whose total is tabled beside the year's", minimum=1, maximum=12
    )
    sites: list[str] | Literal["all"] = option([], "Sites that get scores and figures of their own")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.months and (len(self.months) > 12 or (np.diff(self.months) % 12 != 1).any()):
            raise RainlabError(f"metrics.realism.months={self.months} must follow each other.")

    def series_terms(self, ensemble: xr.DataArray, observed: Record) -> Terms:
        daily = daily_scores(ensemble.values, observed)
        return {name: xr.DataArray(score, dims="time") for name, score in daily.items()}

    def summarise(self, evidence: Evidence) -> dict[str, float]:
        self._warn_of_absent(evidence)
        statistics = self._statistics(evidence)
        quartiles = Quartiles.of(evidence, statistics, self.index)
        found = {p.name: p.score for p in properties(statistics, quartiles) if p.name}
        found |= site_errors(statistics)
        found |= detection_scores(evidence.ensemble.values, evidence.test)
        for name, period in periods(evidence.test, self.months).items():
            table = totals_by_site(statistics, None, period, {}).iloc[self._chosen(evidence)]
            for _, row in table.iterrows():
                # MLflow takes few characters in a name.
                site = re.sub(r"[^\w.-]+", "_", row["site"])
                observed = row["mean, observed"] or np.nan
                found[f"{name}_total_ratio/{site}"] = row["mean, model"] / observed
                found[f"overdispersion_{name}/{site}"] = row["overdispersion, model (%)"] / 100
        return {name: float(value) for name, value in found.items() if np.isfinite(value)}

    def verdicts(self, evidence: Evidence) -> pd.DataFrame:
        statistics = self._statistics(evidence)
        found = properties(statistics, Quartiles.of(evidence, statistics, self.index))
        return verdicts(found, statistics, fit_variance(evidence))

    def report(self, evidence: Evidence) -> list[Section]:
        statistics = self._statistics(evidence)
        quartiles = Quartiles.of(evidence, statistics, self.index)
        caption = ""
        if statistics.members < evidence.ensemble.sizes["member"]:
            caption += f" The first {statistics.members} members are used."
        caption += _change_of_climate(evidence)
        drawn = [
            figures.seasonal_cycles(statistics),
            figures.by_season(statistics),
            figures.spells_and_maxima(statistics),
            figures.variance_of_totals(statistics),
            figures.correlation_by_distance(statistics),
        ]
        if quartiles:
            drawn.append(figures.by_quartile(statistics, quartiles, evidence.rng("quartiles")))
        table = as_table(self.verdicts(evidence), caption)
        sections = [Section("Is the simulated rain realistic?", [table, *filter(None, drawn)], 15)]
        if by_site := self._by_site(evidence, statistics, quartiles):
            sections.append(Section("The simulation at each site", by_site, 70))
        return sections

    def _by_site(
        self, evidence: Evidence, statistics: Statistics, quartiles: Quartiles | None
    ) -> list[str | Table | Figure]:
        test, whole = evidence.test, evidence.record
        baselines = {k: Statistics(test, e.values, whole) for k, e in evidence.baselines.items()}
        tables = [
            totals_by_site(statistics, quartiles, period, baselines)
            for period in periods(test, self.months).values()
        ]
        totals = pd.concat(tables).dropna(subset="variance, observed")
        rounded = totals.round({c: 2 if c.startswith("R²") else 0 for c in totals.columns})
        units = "wet days" if test.occurrence_only else "mm"
        caption = (
            f"Totals in {units}, and their variance from year to year. Overdispersion is how far "
            "the observed variance exceeds a model's (Table 4 of De Vera and Terra 2018)."
        )
        items: list[str | Table | Figure] = (
            [Table("totals", caption, rounded)] if len(totals) else []
        )
        if quartiles is None:
            return items
        for site in self._chosen(evidence):
            one = test.select_sites(np.arange(len(test.sites)) == site)
            own = Statistics(one, evidence.ensemble.values[..., site, None], whole)
            name = " ".join(dict.fromkeys([one.sites[0], one.rain["name"].values[0]]))
            items.append(figures.by_quartile(own, quartiles, evidence.rng("quartiles"), name))
        return items

    def _chosen(self, evidence: Evidence) -> list[int]:
        known = evidence.test.sites.tolist()
        return [k for k, site in enumerate(known) if self.sites == "all" or site in self.sites]

    def _warn_of_absent(self, evidence: Evidence) -> None:
        """Not an error, which would cost the user a finished fit."""
        sites = [] if self.sites == "all" else self.sites
        for name, wanted in (("sites", sites), ("months", self.months or [])):
            if absent := [item for item in wanted if item not in getattr(evidence.test, name)]:
                log.warning("metrics.realism.%s: the record has no %s. Left out.", name, absent)
        features = evidence.covariates["feature"].values.tolist()
        if self.index is not None and self.index not in features:
            log.warning(
                "metrics.realism.index: the run has no feature '%s', so the years are not sorted "
                "into quartiles. Valid: %s.",
                self.index,
                ", ".join(features) or "none",
            )

    def _statistics(self, evidence: Evidence) -> Statistics:
        """Computed once for the scores and the report."""
        ensemble = evidence.ensemble.values
        known: Statistics | None = vars(self).get("_known")
        if known is None or known.ensemble is not ensemble or known.record is not evidence.test:
            known = self._known = Statistics(evidence.test, ensemble, evidence.record)
        return known


def _change_of_climate(evidence: Evidence) -> str:
    """A model that matches its training years must miss test years that differ from them."""
    if evidence.in_sample or len(evidence.test.days) == len(evidence.record.days):
        return ""
    train, test = (mean_of_valid(r.values, 0) for r in (evidence.train, evidence.test))
    both = np.isfinite(train + test)
    if not train[both].sum() > 0 or abs(change := test[both].sum() / train[both].sum() - 1) < 0.05:
        return ""
    return (
        f" The test days had {abs(change):.0%} {'more' if change > 0 else 'less'} rain than the "
        "training days, which the ranges allow for unless the climate changed."
    )
