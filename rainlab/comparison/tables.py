"""A leaderboard's tables: one of numbers for programs, and several of text for people."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainlab.comparison.leaderboard import Leaderboard
from rainlab.comparison.wording import FAMILIES, labels, short_name
from rainlab.report.answers import uses
from rainlab.report.page import format_cell

_REASONS_NAMED = 2
_WORDS = {
    "good": "\N{CHECK MARK} yes",
    "fair": "~ nearly",
    "bad": "\N{BALLOT X} NO",
    None: "unsure",
}


def as_numbers(boards: Sequence[Leaderboard], every_parameter: bool = False) -> pd.DataFrame:
    """The content of `leaderboard.csv`, with a column for the forecaster and each choice."""
    tables = []
    for number, board in enumerate(boards, 1):
        manifest = board.runs[0].manifest
        table = board.table.assign(
            ranked_by=board.metric,
            task=manifest["task"],
            data=manifest["data"]["source"],
            label=", ".join(text.partition(":")[0] for text in labels(board)),
        )
        table.insert(0, "table", number)
        chosen = [
            {"forecaster": run.parameters["forecaster"]}
            | {key: run.parameters.get(key, text) for key, text in choices.items()}
            | (run.parameters if every_parameter else {})
            for run, choices in zip(board.runs, board.choices, strict=True)
        ]
        parameters = pd.DataFrame(chosen).drop(columns=table.columns, errors="ignore")
        tables.append(table.join(parameters))
    return pd.concat(tables, ignore_index=True)


def ranking(board: Leaderboard) -> pd.DataFrame:
    """The choices get a column each if that tells the runs apart."""
    table = board.table
    shown = {"#": table["rank"].map(format_cell).str.removesuffix(".0")}
    keys = list(dict.fromkeys(key for own in board.choices for key in own))
    distinct = len({tuple(own.items()) for own in board.choices}) == len(table)
    if 0 < len(keys) <= 6 and distinct and not any(run.blend for run in board.runs):
        shown |= {key: pd.Series([own.get(key, "") for own in board.choices]) for key in keys}
    else:
        shown["run"] = table["run"]
    shown[board.metric] = _digits(table[board.metric])
    if "skill" in table:
        name = "crpss" if board.metric == "crps_fair" else "skill"
        shown[f"{name} [95%]"] = _with_interval(table[["skill", "skill_low", "skill_high"]], ".3f")
    if "verdict" in table and len(table) > 1:
        p_values = table["p_value"]
        shown["p"] = p_values.map(lambda p: "<0.001" if p < 0.001 else f"{p:.3f}".strip("na"))
        shown["verdict"] = table["verdict"].fillna("")
    shown |= {name: _digits(table[name]) for name in board.columns}
    shown["seconds"] = table["seconds"].map("{:.1f}".format)
    if board.reasons:
        lost = [board.reasons.get(run, [])[:_REASONS_NAMED] for run in table["run"]]
        shown["loses most in"] = pd.Series(
            ["; ".join(FAMILIES.get(f, f) for f in own) for own in lost]
        )
    return pd.DataFrame(shown)


def trusted_for(board: Leaderboard) -> pd.DataFrame:
    """A row for each run and a column for each use. Empty if the runs have no realism table."""
    rows = [{use.subject: _WORDS[use.mark] for use in uses(run.manifest)} for run in board.runs]
    return _by_run(board, pd.DataFrame(rows).fillna(""))


def families(board: Leaderboard) -> pd.DataFrame:
    rows = [
        {words: run.metrics.get(f"realism_{family}") for family, words in FAMILIES.items()}
        for run in board.runs
    ]
    return _by_run(board, pd.DataFrame(rows, dtype=float).dropna(axis=1, how="all").round(3))


def effects(board: Leaderboard) -> pd.DataFrame:
    table = board.effects
    change = _with_interval(table[["change", "low", "high"]], "+.2g")
    named = table[["choice", "value", "instead of"]]
    return named.assign(
        **{"change [95%]": change}, pairs=table["pairs"].astype(str), verdict=table["verdict"]
    )


def by_lead(board: Leaderboard) -> pd.DataFrame:
    table = board.by_lead.pivot(index="run", columns="lead", values="skill").map("{:.3f}".format)
    return table.reindex(board.table["run"]).rename(columns=str).reset_index()


def aligned(table: pd.DataFrame) -> str:
    rows = [list(map(str, table.columns)), *table.astype(str).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _by_run(board: Leaderboard, table: pd.DataFrame) -> pd.DataFrame:
    return table if table.empty else pd.concat([board.table["run"].map(short_name), table], axis=1)


def _digits(column: pd.Series) -> pd.Series:
    """Four figures for the typical value, and as many decimals for the others."""
    sizes = column.abs()[lambda sizes: sizes > 0]
    if sizes.empty or (sizes % 1 == 0).all():
        decimals = 0
    else:
        decimals = int(np.clip(3 - np.floor(np.log10(sizes.median())), 1, 6))
    return column.map(lambda value: "" if pd.isna(value) else f"{value:.{decimals}f}")


def _with_interval(values: pd.DataFrame, form: str) -> pd.Series:
    def text(middle: float, low: float, high: float) -> str:
        ends = "" if np.isnan(low) else f" [{low:{form}}, {high:{form}}]"
        return "" if np.isnan(middle) else f"{middle:{form}}{ends}"

    return pd.Series([text(*row) for row in values.to_numpy(float)])
