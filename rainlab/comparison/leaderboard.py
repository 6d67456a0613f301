"""Ranking one group of comparable runs."""

import fnmatch
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.comparison.effects import effects
from rainlab.comparison.options import CompareOptions
from rainlab.comparison.runs import Run, comparable_groups, run_names, varied_choices, why_apart
from rainlab.comparison.uncertainty import DailyLosses, holm, interval, read_daily
from rainlab.errors import RainlabError, unknown
from rainlab.evaluation.metric_choice import DAILY_OBJECTIVE
from rainlab.runs.run_folder import objective_of

LEVEL = 0.05
# A fair score of zero, as on a dry day, may come out a hair below it.
_ROUNDING = 1e-5
_HEADLINE = ["crps_fair", "variogram_score_fair", "rmse", "coverage_90"]


@dataclass(frozen=True, kw_only=True)
class Leaderboard:
    #: Best first, as are the rows of `table` and `choices`.
    runs: list[Run]
    choices: list[dict[str, str]]
    metric: str
    lower_is_better: bool
    #: `rank`, `run`, `metric`, any of `skill`, `skill_low`, `skill_high`, `p_value` and `verdict`,
    #: then `columns`, `seconds` and `folder`.
    table: pd.DataFrame
    columns: list[str]
    effects: pd.DataFrame
    #: `run`, `lead`, `skill`, `low`, `high`. Empty unless the task has several leads.
    by_lead: pd.DataFrame
    #: Days per block of the bootstrap, if the score is kept day by day.
    block: int | None
    #: What it does not share with each earlier leaderboard.
    apart: list[str]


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
    metric, lower = _ranking_score(runs, options, objective or _common_objective(runs))
    sign = 1 if lower else -1
    runs = sorted(runs, key=lambda run: sign * run.metrics.get(metric, sign * np.inf))
    choices = varied_choices(runs)
    values = np.array([run.metrics.get(metric, np.nan) for run in runs])
    table = pd.DataFrame({"run": run_names(runs, choices), metric: values})
    table.insert(0, "rank", table[metric].rank(method="min", ascending=lower).astype("Int64"))
    # Runs without the score sort last, and take no part in the tests.
    dailies = [read_daily(run) for run in runs[: np.isfinite(values).sum()]]
    losses = DailyLosses.of(dailies, metric)
    scores = np.column_stack([values, np.full(len(runs), np.nan)])
    by_lead = pd.DataFrame()
    if losses:
        scores = losses.scores()
        table = table.join(_tests(losses))
        if (lower or losses.metric == "crpss") and (losses.total[1] > -_ROUNDING).all():
            skill = interval(losses.skill()).T
            table = table.join(pd.DataFrame(skill, columns=["skill", "skill_low", "skill_high"]))
            by_lead = _skill_by_lead(dailies, losses, table["run"])
    columns = [name for name in _columns(runs, options.columns) if name not in table]
    for name in columns:
        table[name] = [run.metrics.get(name, np.nan) for run in runs]
    order = ["rank", "run", metric, "skill", "skill_low", "skill_high", "p_value", "verdict"]
    table = table[[name for name in dict.fromkeys(order) if name in table] + columns]
    return Leaderboard(
        runs=runs,
        choices=choices,
        metric=metric,
        lower_is_better=lower,
        table=table.assign(seconds=[r.seconds for r in runs], folder=[str(r.folder) for r in runs]),
        columns=columns,
        effects=effects(choices[: len(scores)], scores, lower),
        by_lead=by_lead,
        block=losses.block if losses else None,
        apart=apart,
    )


def _common_objective(runs: list[Run]) -> str:
    own = {objective_of(run.manifest) for run in runs}
    return own.pop() if len(own) == 1 else DAILY_OBJECTIVE


def _ranking_score(runs: list[Run], options: CompareOptions, objective: str) -> tuple[str, bool]:
    """The score asked for or, where no run of the group has it, the first that can rank them."""
    declared = {name: way for run in runs for name, way in run.manifest["better"].items()}
    wanted = options.metric or objective
    for metric in [wanted, objective, *declared]:
        if any(metric in run.metrics for run in runs):
            better = options.better if metric == wanted else None
            if better := better or declared.get(metric.partition("/")[0]):
                return metric, better == "lower"
            raise RainlabError(
                f"Is a lower or a higher {metric} better? Say so with compare.better=lower, or "
                "with `rainlab compare --better lower`."
            )
    raise RainlabError(f"{runs[0].folder} has no score to rank by. Name one with compare.metric.")


def _tests(losses: DailyLosses) -> pd.DataFrame:
    others = [losses.p_value(run, 0) for run in range(1, losses.total.shape[1])]
    adjusted = holm(np.array(others))
    verdicts = [
        "too few days" if np.isnan(p) else "worse" if p < LEVEL else "tied" for p in adjusted
    ]
    return pd.DataFrame({"p_value": [np.nan, *adjusted], "verdict": ["leader", *verdicts]})


def _skill_by_lead(
    dailies: Sequence[xr.Dataset | None], pooled: DailyLosses, names: pd.Series
) -> pd.DataFrame:
    rows = []
    for lead in range(1, pooled.horizon + 1) if pooled.horizon > 1 else ():
        if losses := DailyLosses.of(dailies, f"{pooled.metric}/lead_{lead}"):
            skill = interval(losses.skill()).T
            rows += [(name, lead, *values) for name, values in zip(names, skill, strict=False)]
    return pd.DataFrame(rows, columns=["run", "lead", "skill", "low", "high"])


def _columns(runs: list[Run], patterns: list[str] | None) -> list[str]:
    names = list(dict.fromkeys(name for run in runs for name in run.metrics))
    wanted = _HEADLINE if patterns is None else patterns
    return list(dict.fromkeys(name for one in wanted for name in fnmatch.filter(names, one)))
