"""Ranking one group of comparable runs."""

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rainlab.comparison.effects import effects
from rainlab.comparison.gaps import Gaps
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import Run, comparable_groups, run_names, varied_choices, why_apart
from rainlab.errors import RainlabError, unknown
from rainlab.evaluation.metric_choice import DAILY_OBJECTIVE, SERIES_OBJECTIVE, metric_sets
from rainlab.runs.run_folder import objective_of
from rainlab.weather.realism import SCORE as WEATHER_SCORE

_HEADLINE = ["crps_fair", "variogram_score_fair", "rmse", "coverage_90"]
_SERIES_HEADLINE = ["detection_auc", "crps_fair"]
_TARGETS = {"one": 1.0, "zero": 0.0}


@dataclass(frozen=True, kw_only=True)
class Leaderboard:
    #: Best first, as are the rows of `table` and `choices`.
    runs: list[Run]
    choices: list[dict[str, str]]
    metric: str
    #: Of the score or, if there is a `target`, of its distance from that.
    lower_is_better: bool
    target: float | None
    #: `rank`, `run`, `metric`, any of `skill`, `skill_low`, `skill_high`, `p_value` and `verdict`,
    #: then `columns`, `seconds` and `folder`.
    table: pd.DataFrame
    columns: list[str]
    effects: pd.DataFrame
    #: `run`, `lead`, `skill`, `low`, `high`. Empty unless the task has several leads.
    by_lead: pd.DataFrame
    #: For a worse run's name, the families of `realism_score` in which it lost, widest gap first.
    reasons: dict[str, list[str]]
    #: How the intervals and tests were made, for people. Empty if there are none.
    method: list[str]
    #: What it does not share with each earlier leaderboard.
    apart: list[str]

    @property
    def tie_broken(self) -> bool:
        """Whether the first run was put ahead of the one with the best score, which it ties."""
        return bool((self.table["rank"].dropna().iloc[:1] > 1).any())

    @property
    def separated(self) -> bool:
        """Whether some run is worse than the first by more than chance."""
        return "verdict" in self.table and bool((self.table["verdict"] == "worse").any())


def leaderboards(
    runs: Sequence[Run], options: CompareOptions, objective: str | None = None
) -> list[Leaderboard]:
    scored = {name for run in runs for name in run.metrics}
    if options.metric and options.metric not in scored:
        raise unknown("score", options.metric, {name for name in scored if "/lead_" not in name})
    score = options.metric or objective or DAILY_OBJECTIVE
    groups = comparable_groups(runs, score)
    return [
        _rank(group, options, objective, [why_apart(group[0], g[0], score) for g in groups[:at]])
        for at, group in enumerate(groups)
    ]


def _rank(
    runs: list[Run], options: CompareOptions, objective: str | None, apart: list[str]
) -> Leaderboard:
    metric, better = _ranking_score(runs, options, objective or _common_objective(runs))
    target, lower = None if isinstance(better, str) else better, better != "higher"

    def shortfall(run: Run) -> float:
        value = run.metrics.get(metric, np.nan)
        return abs(value - target) if target is not None else value if lower else -value

    # Runs without the score sort last, and take no part in the tests.
    runs = sorted(runs, key=lambda run: np.nan_to_num(shortfall(run), nan=np.inf))
    choices = varied_choices(runs)
    values = np.array([run.metrics.get(metric, np.nan) for run in runs])
    shortfalls = pd.Series([shortfall(run) for run in runs])
    table = pd.DataFrame({"run": run_names(runs, choices), metric: values})
    table.insert(0, "rank", shortfalls.rank(method="min").astype("Int64"))
    gaps = Gaps.of(runs[: np.isfinite(values).sum()], metric) if target is None else None
    untested = values if target is None else shortfalls
    scores, freedom = np.column_stack([untested, np.full(len(runs), np.nan)]), np.nan
    by_lead, reasons = pd.DataFrame(), {}
    if gaps:
        scores, freedom = gaps.losses.scores(), gaps.losses.freedom
        table = table.join(gaps.tests())
        worse = np.flatnonzero(table["verdict"] == "worse")
        reasons = {table["run"][run]: gaps.families_lost(int(run)) for run in worse}
        if gaps.has_skill(lower):
            table, by_lead = table.join(gaps.skill()), gaps.skill_by_lead(table["run"])
    usual = _SERIES_HEADLINE if metric == SERIES_OBJECTIVE else _HEADLINE
    wanted = usual if options.columns is None else options.columns
    columns = [name for name in _columns(runs, wanted) if name not in table]
    for name in columns:
        table[name] = [run.metrics.get(name, np.nan) for run in runs]
    order = ["rank", "run", metric, "skill", "skill_low", "skill_high", "p_value", "verdict"]
    table = table[[name for name in dict.fromkeys(order) if name in table] + columns]
    return Leaderboard(
        runs=runs,
        choices=choices,
        metric=metric,
        lower_is_better=lower,
        target=target,
        table=table.assign(seconds=[r.seconds for r in runs], folder=[str(r.folder) for r in runs]),
        columns=columns,
        effects=effects(choices[: len(scores)], scores, lower, freedom),
        by_lead=by_lead,
        reasons={run: families for run, families in reasons.items() if families},
        method=gaps.method() if gaps else [],
        apart=apart,
    )


def _common_objective(runs: list[Run]) -> str:
    rain = [{k: v for k, v in r.parameters.items() if not k.startswith("weather")} for r in runs]
    same_rain = len(runs) > 1 and all(own == rain[0] for own in rain)
    if same_rain and all(WEATHER_SCORE in run.metrics for run in runs):
        return WEATHER_SCORE
    own = {objective_of(run.manifest) for run in runs}
    return own.pop() if len(own) == 1 else DAILY_OBJECTIVE


def _ranking_score(
    runs: list[Run], options: CompareOptions, objective: str
) -> tuple[str, str | float]:
    """The score asked for or, where no run of the group has it, the first that can rank them.

    With it comes `lower`, `higher`, or the value that it should be near.
    """
    declared = {name: way for run in runs for name, way in run.manifest["better"].items()}
    wanted = options.metric or objective
    for metric in [wanted, objective, *declared]:
        if not any(metric in run.metrics for run in runs):
            continue
        if options.better and metric == wanted:
            return metric, _TARGETS.get(options.better, options.better)
        name = metric.partition("/")[0]
        if name in declared:
            return metric, declared[name]
        for known in metric_sets()["all"]:
            if name in known.ideal:
                return metric, known.ideal[name]
        raise RainlabError(
            f"Is a lower or a higher {metric} better? Say so with compare.better=lower, or with "
            "`rainlab compare --better lower`. `one` and `zero` rank by the distance from those."
        )
    raise RainlabError(f"{runs[0].folder} has no score to rank by. Name one with compare.metric.")


def _columns(runs: list[Run], patterns: list[str]) -> list[str]:
    names = list(dict.fromkeys(name for run in runs for name in run.metrics))
    return list(dict.fromkeys(name for one in patterns for name in fnmatch.filter(names, one)))
