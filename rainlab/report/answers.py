"""What a finished run can be trusted for and what not, in words, from its manifest and scores."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rainlab.report.content import Finding, Mark

Manifest = Mapping[str, Any]
Check = Mapping[str, Any]

#: Of a verdict in the realism table.
MARKS: dict[str, Mark] = {"yes": "good", "nearly": "fair", "NO": "bad"}
# Skill of at least this much is marked good, and fair.
_CLEAR_SKILL, _SOME_SKILL = 0.05, 0.01
# The same for the share of observations inside the 90% interval.
_FULL_COVERAGE, _MOST_COVERAGE = 0.87, 0.8
_FAULTS_NAMED = 2


def answer(manifest: Manifest, metrics: Mapping[str, float]) -> list[str | Finding]:
    """One sentence or two, and then the findings that they rest on."""
    daily = _daily_findings(manifest, metrics) if follows_days(manifest) else []
    findings = [*daily, *uses(manifest), *_overall(manifest, metrics)]
    if weather := manifest.get("weather"):
        findings.append(Finding(**weather))
    if caveat := manifest.get("caveat"):
        findings.append(Finding("fair", "A limit of the method", caveat))
    return [headline(manifest, metrics), *findings]


def headline(manifest: Manifest, metrics: Mapping[str, float], subject: str = "This model") -> str:
    sentences = []
    if follows_days(manifest) and "crpss" in metrics:
        sentences.append(_skill_sentence(manifest, metrics, subject))
        subject = "It"
    found = uses(manifest)

    def named(*marks: Mark | None) -> str:
        return "; ".join(use.subject.lower() for use in found if use.mark in marks)

    if trusted := named("good", "fair"):
        sentences.append(f"{subject} can be trusted for: {trusted}.")
        subject = "It"
    if failed := named("bad"):
        sentences.append(f"{subject} cannot be trusted for: {failed}.")
    if unknown := named(None):
        sentences.append(f"The record is too short to be sure of: {unknown}.")
    return " ".join(sentences) or f"{subject} has scores, but none that says what to trust it for."


def follows_days(manifest: Manifest) -> bool:
    """Whether it should match single days. Free-running rain need only be like the real one."""
    return manifest.get("default_objective") != "realism_score"


def uses(manifest: Manifest) -> list[Finding]:
    """The realism table in a line for each use. One failed check fails the use."""
    groups: dict[str, list[Check]] = {}
    for check in manifest.get("verdicts", []):
        groups.setdefault(check["use"], []).append(check)
    return [_use(name, checks) for name, checks in groups.items()]


def as_text(items: Iterable[str | Finding]) -> list[str]:
    signs = {"good": "yes", "fair": "~", "bad": "NO", None: ""}
    return [
        item if isinstance(item, str) else f"  {signs[item.mark]:<4}{item.subject}: {item.detail}"
        for item in items
    ]


def _use(name: str, checks: Sequence[Check]) -> Finding:
    for verdict, opening in (("NO", ""), ("nearly", "Close. ")):
        if faults := [check for check in checks if check["verdict"] == verdict]:
            # A fault of the whole year says more than the same fault in one season.
            faults.sort(key=lambda check: check["season"] != "all")
            more = len(faults) - _FAULTS_NAMED
            detail = " ".join(map(_fault, faults[:_FAULTS_NAMED])) + f" And {more} more." * (
                more > 0
            )
            return Finding(MARKS[verdict], name, opening + detail)
    passed = sum(check["verdict"] == "yes" for check in checks)
    doubts = [check for check in checks if check["verdict"] != "yes" and check["season"] == "all"]
    if doubts or not passed:
        gap = f" {_fault(doubts[0])}" if doubts else ""
        return Finding(None, name, f"Too few years to be sure.{gap}")
    unsure = f" There are too few years for {len(checks) - passed} more, of single seasons."
    detail = f"Passes {passed} check{'s' * (passed > 1)}." + unsure * (passed < len(checks))
    return Finding("good", name, detail)


def _fault(check: Check) -> str:
    name = check["property"].replace(" (observed = 1)", "")
    what = name + ("" if check["season"] == "all" else f", {check['season']}")
    model, observed = (_number(check[side]) for side in ("model", "observed"))
    fault = f"{check['fault']}, " if check["fault"] else ""
    is_ratio = name != check["property"]
    values = f"{model} times the observed" if is_ratio else f"{model} for {observed} observed"
    if check["property"].startswith("Error"):  # The model's value is that of its own members.
        values = f"{observed}, where chance gives {model}"
    return f"{what[0].upper()}{what[1:]}: {fault}{values}."


def _number(value: float | None) -> str:
    return "none" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _skill_by_lead(metrics: Mapping[str, float]) -> dict[int, float]:
    prefix = "crpss/lead_"
    leads = {name.removeprefix(prefix): skill for name, skill in metrics.items()}
    return {int(lead): skill for lead, skill in leads.items() if lead.isdigit()}


def _against(skill: float, manifest: Manifest) -> str:
    reference = manifest["parameters"]["reference"]
    if abs(skill) < _SOME_SKILL:
        return f"the same error as {reference}, to within {_SOME_SKILL:.0%}"
    return f"{abs(skill):.0%} {'less' if skill > 0 else 'more'} error than {reference}"


def _skill_sentence(manifest: Manifest, metrics: Mapping[str, float], subject: str) -> str:
    if not (leads := _skill_by_lead(metrics)):
        return f"Day by day, {_lowered(subject)} had {_against(metrics['crpss'], manifest)}."
    sentence = f"One day ahead, {_lowered(subject)} had {_against(leads[min(leads)], manifest)}."
    useless = [lead for lead, skill in leads.items() if skill < _SOME_SKILL]
    if len(leads) == 1 or min(leads) in useless:
        return sentence
    if useless:
        return f"{sentence} On day {min(useless)} it gained less than {_SOME_SKILL:.0%}."
    return f"{sentence} On day {max(leads)} it still gained {leads[max(leads)]:.0%}."


def _lowered(subject: str) -> str:
    return subject.replace("This model", "this model")


def _daily_findings(manifest: Manifest, metrics: Mapping[str, float]) -> list[Finding]:
    leads = _skill_by_lead(metrics)
    shown = {lead: skill for lead, skill in leads.items() if lead <= 5 or lead == max(leads)}
    skills = {f"{lead} day{'s' * (lead > 1)} ahead": skill for lead, skill in shown.items()}
    if not skills and "crpss" in metrics:
        skills = {"Single days": metrics["crpss"]}
    findings = []
    for subject, skill in skills.items():
        detail = f"It had {_against(skill, manifest)} (fair CRPS)."
        findings.append(Finding(_mark(skill, _CLEAR_SKILL, _SOME_SKILL), subject, detail))
    if (share := metrics.get("coverage_90")) is not None:
        detail = f"Its 90% intervals held {share:.0%} of the observations."
        detail += " Dry days raise that share." if share > 0.92 else ""
        findings.append(Finding(_mark(share, _FULL_COVERAGE, _MOST_COVERAGE), "Spread", detail))
    return findings


def _mark(value: float, good: float, fair: float) -> Mark:
    return "good" if value >= good else "fair" if value >= fair else "bad"


def _overall(manifest: Manifest, metrics: Mapping[str, float]) -> list[Finding]:
    if "realism_score" not in metrics:
        return []
    reference = manifest["parameters"]["reference"]
    detail = f"realism_score {metrics['realism_score']:.3f}"
    if theirs := manifest["baselines"][reference].get("realism_score"):
        detail += f", and {theirs:.3f} for {reference}"
    detail += "; lower is better."
    if auc := metrics.get("detection_auc"):
        detail += f" A classifier tells real months from these in {auc:.0%} of pairs; 50% is ideal."
    return [Finding(None, "All in all", detail)]
