"""A leaderboard's verdict in a few plain sentences."""

from pathlib import Path

import numpy as np

from rainlab.comparison.leaderboard import Leaderboard
from rainlab.evaluation.metric_choice import DAILY_OBJECTIVE, SERIES_OBJECTIVE
from rainlab.report.answers import follows_days, headline, uses

#: The families of `realism_score`.
FAMILIES = {
    "amounts": "amounts",
    "persistence": "persistence",
    "dependence_near": "near gauges together",
    "dependence_far": "far gauges together",
    "extremes": "extremes",
    "spells": "spells",
    "variance": "wet and dry months and years",
}
_MEANINGS = {
    SERIES_OBJECTIVE: " Its rain is the most like the record's.",
    DAILY_OBJECTIVE: " It comes closest to the rain of each day.",
}
_NAMED_TIES = 3


def short_name(run: str) -> str:
    return run.removeprefix("forecaster=")


def verdict(board: Leaderboard) -> list[str]:
    """Who leads and whether that could be chance, and then what the first run is good for."""
    first = board.runs[0]
    lines = [_ranking(board)] if len(board.runs) > 1 else []
    name = short_name(board.table["run"][0])
    if uses(first.manifest) or (follows_days(first.manifest) and "crpss" in first.metrics):
        lines.append(headline(first.manifest, first.metrics, name))
    lines += _substitutes(board)
    if caveat := first.manifest.get("caveat"):
        lines.append(f"A limit of {name}: {caveat[0].lower()}{caveat[1:]}")
    return lines + _against_reference(board, name)


def title(board: Leaderboard, number: int, count: int) -> str:
    manifest = board.runs[0].manifest
    source = "/".join(Path(manifest["data"]["source"]).parts[-2:])
    cases = {run.job.choices.get("case") if run.job else None for run in board.runs}
    case = f", case={cases.pop()}" if len(cases) == 1 and None not in cases else ""
    return f"{f'Table {number}: ' if count > 1 else ''}task={manifest['task']} on {source}{case}"


def labels(board: Leaderboard) -> list[str]:
    return list(
        dict.fromkeys(text for run in board.runs for text in run.manifest["labels"].values())
    )


def context(board: Leaderboard) -> list[str]:
    data = board.runs[0].manifest["data"]
    sites = f"{data['sites']} site{'s' * (data['sites'] > 1)}"
    folds = f", held out in {data['folds']} folds" * (data["folds"] > 1)
    lines = [f"{sites}, {data['scored_days']} days scored{folds}, {data['scored_period']}."]
    if board.apart:
        reasons = [
            f"table {'/'.join(str(n) for n, r in enumerate(board.apart, 1) if r == reason)} "
            f"(different {reason})"
            for reason in dict.fromkeys(board.apart)
        ]
        lines.append(f"Not ranked with {' or '.join(reasons)}.")
    return lines


def _ranking(board: Leaderboard) -> str:
    table, metric = board.table, board.metric
    first = short_name(table["run"][0])
    if board.tie_broken:
        leader = short_name(table["run"][table["rank"].idxmin()])
        return (
            f"Use {first}. Its {metric} cannot be told apart from the lowest, that of {leader}, "
            "and it fails fewer tests of realism."
        )
    if "verdict" not in table:
        return f"First by {metric}: {first}. The gaps are not tested, and could be chance."
    if not board.separated:
        if (table["verdict"] == "too few days").any():
            return f"There are too few scored days to tell the runs apart by {metric}."
        return f"Nothing separates the runs: their gaps in {metric} could be chance."
    tied = table["run"][table["verdict"] == "tied"].map(short_name).tolist()
    if not tied:
        others = "Every other run is worse by more than chance."
        return f"Best {metric}: {first}.{_MEANINGS.get(metric, '')} {others}"
    names = "; ".join(tied) if len(tied) <= _NAMED_TIES else f"the {len(tied)} marked tied"
    worse = int((table["verdict"] == "worse").sum())
    others = "One run is" if worse == 1 else f"{worse} runs are"
    return f"Best {metric}: {first}. Cannot be told apart from it: {names}. {others} clearly worse."


def _substitutes(board: Leaderboard) -> list[str]:
    """For each use that the first run fails, a run as good overall that passes it."""
    if "verdict" not in board.table:
        return []
    failed = [use.subject for use in uses(board.runs[0].manifest) if use.mark == "bad"]
    lines = []
    for at in np.flatnonzero(board.table["verdict"] == "tied"):
        own = {use.subject: use.mark for use in uses(board.runs[at].manifest)}
        if passed := [use for use in failed if own.get(use) in ("good", "fair")]:
            name = short_name(board.table["run"][at])
            lines.append(f"{name} ties with it, and passes for: {'; '.join(passed).lower()}.")
            failed = [use for use in failed if use not in passed]
    return lines


def _against_reference(board: Leaderboard, name: str) -> list[str]:
    first, reference = board.table.iloc[0], board.runs[0].parameters["reference"]
    # As one of the runs it has a verdict already, which allows for their number.
    ranked = any(run.parameters["forecaster"] == reference for run in board.runs)
    if ranked or not np.isfinite(first.get("skill_low", np.nan)):
        return []
    relation = "cannot be told apart from"
    if first["skill_low"] > 0 or first["skill_high"] < 0:
        relation = "beats" if first["skill_low"] > 0 else "is worse than"
    return [f"In {board.metric}, {name} {relation} the reference, {reference}."]
