"""The report of one run."""

import logging
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rainlab.interfaces.component import Component
from rainlab.interfaces.evidence import Evidence
from rainlab.numerics.parallel import serial_blas
from rainlab.report.answers import answer, follows_days
from rainlab.report.content import Finding, Section, Table
from rainlab.report.page import format_cell, with_drawings, write_page
from rainlab.report.plotting import style
from rainlab.report.summary import model_name, score_table
from rainlab.runs import ensemble_figures
from rainlab.runs.evaluate import Outcome
from rainlab.runs.model_sections import EarlySections
from rainlab.weather.report import weather_section

log = logging.getLogger(__name__)


def write_report(
    path: Path, outcome: Outcome, manifest: Mapping[str, Any], early: EarlySections
) -> list[str]:
    with style(), serial_blas():
        of_scores = with_drawings(_of_the_scores(outcome, manifest))
        if (of_model := early.result()) is None:
            of_model = _contributed(outcome.model.forecaster, outcome.evidence)
        sections = [_overview(outcome, manifest), *of_model, *of_scores]
        sections.append(_record_of_run(outcome, manifest))
        if manifest["warnings"]:
            sections.append(Section("Warnings", list(manifest["warnings"]), order=5))
        return write_page(
            path,
            model_name(manifest["parameters"]),
            sections,
            answer=[*answer(manifest, outcome.scores.metrics), *_first_warnings(manifest)],
            subtitle=f"task={manifest['task']} on {manifest['data']['source']}, "
            f"scored {manifest['data']['scored_period']}",
            banners=list(manifest["labels"].values()),
        )


def _of_the_scores(outcome: Outcome, manifest: Mapping[str, Any]) -> list[Section]:
    sections = [_scores(outcome, manifest), _ensemble(outcome)]
    for metric in outcome.plan.metrics:
        sections += _contributed(metric, outcome.evidence)
    if other := outcome.weather:
        sections.append(weather_section(other.layer, other.realism, other.ensemble, other.observed))
    return sections


def _first_warnings(manifest: Mapping[str, Any]) -> list[Finding]:
    if not (warnings := manifest["warnings"]):
        return []
    first = textwrap.shorten(warnings[0], 200, placeholder=" ...")
    subject = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
    return [Finding("fair", subject, first + " The others are below." * (len(warnings) > 1))]


def _contributed(component: Component, evidence: Evidence) -> list[Section]:
    try:
        return component.report(evidence)
    except Exception as error:
        # The scores are done and sound: a figure that fails must not cost the run.
        log.warning(
            "The %s could not add to the report: %r", component.label(), error, exc_info=True
        )
        return []


def _overview(outcome: Outcome, manifest: Mapping[str, Any]) -> Section:
    record, settings, data = outcome.plan.record, outcome.plan.settings, manifest["data"]
    features = outcome.evidence.covariates["source"].values.tolist()
    covariates = [f"{name} ({features.count(name)})" for name in dict.fromkeys(features)]
    members = outcome.evidence.ensemble.sizes["member"]
    season = "all year" if len(record.months) == 12 else f"months {record.months}"
    model = "Last fold's model" if data["folds"] > 1 else "Model"
    facts = {
        "Record": f"{data['sites']} {'cells' if record.grid else 'sites'}, {data['period']}, "
        f"{season}, {np.isnan(record.values).mean():.1%} missing",
        "Wet day": "as given" if record.occurrence_only else f"{record.wet_threshold:g} mm or more",
        "Task": f"{settings.task.name}: in the test period the model sees {settings.task.sees}",
        "Split": f"{settings.split.name}, {data['folds']} fold(s)",
        "Scored": f"{data['scored_days']} days, {data['scored_period']}",
        model: f"fitted on {len(outcome.model.fitted_on)} days, {data['fitted_on']}",
        "Covariates (features)": ", ".join(covariates) or "none",
        "Ensemble": f"{members} members, seed {settings.run.seed}",
        "Leak check": settings.task.leak_check,
    }
    notes = [" ".join(record.notes)] if record.notes else []
    for name, source in outcome.evidence.sources.items():
        if guesses := source.attrs.get("notes"):
            notes.append(f"Covariate {name}: {' '.join(guesses)}")
    frame = pd.DataFrame({"what": list(facts), "value": list(facts.values())})
    return Section("What was run", [Table("overview", "", frame), *notes], order=0)


def _scores(outcome: Outcome, manifest: Mapping[str, Any]) -> Section:
    table = score_table(manifest, outcome.scores.metrics)
    table["better"] = [manifest["better"].get(name, "") for name in table["score"]]
    caption = (
        f"Scores on the same days and sites. Skill is against {outcome.plan.settings.run.reference}"
        ": 0 is no better and 1 is perfect. Errors and widths are in the units of the rain."
    )
    figures = [ensemble_figures.skill_by_lead(outcome)]
    if follows_days(manifest):  # Otherwise daily skill is zero, and its map is noise.
        figures.append(ensemble_figures.skill_map(outcome))
    return Section("Scores", [Table("scores", caption, table), *filter(None, figures)], order=10)


def _ensemble(outcome: Outcome) -> Section:
    evidence = outcome.evidence
    figures = [ensemble_figures.time_series(evidence)]
    if evidence.ensemble.sizes["member"] > 1:
        figures.append(ensemble_figures.rank_histogram(evidence))
    return Section("Ensemble against observations", list(figures), order=20)


def _record_of_run(outcome: Outcome, manifest: Mapping[str, Any]) -> Section:
    def table(name: str, caption: str, heads: tuple[str, str], pairs: Mapping[str, Any]) -> Table:
        rows = [(key, format_cell(value)[:300]) for key, value in pairs.items()]
        return Table(name, caption, pd.DataFrame(rows, columns=heads))

    sites = pd.DataFrame({k: v.values for k, v in outcome.plan.record.site_coords.items()})
    if outcome.grouping.zones is not None:
        sites["zone"] = outcome.grouping.zones + 1
    by_site = outcome.scores.table.query("site.notna() and lead.isna()")
    for name in ("crps_fair", "crpss", "bias"):
        if len(rows := by_site[by_site["metric"] == name]):
            sites[name] = sites["site"].map(rows.set_index("site")["value"])
    items = [
        Table(
            "sites", "Sites (degrees, metres) and their scores.", sites.dropna(axis=1, how="all")
        ),
        table(
            "parameters",
            "Options of the components used.",
            ("key", "value"),
            manifest["parameters"],
        ),
        table("times", "Time by stage.", ("stage", "seconds"), manifest["seconds"]),
        table("versions", "Versions.", ("package", "version"), manifest["versions"]),
    ]
    return Section("Details", list(items), order=90)
