"""A run's scores beside those that a paper printed."""

import pandas as pd

from rainlab import Evidence, Metric, RainlabError, option
from rainlab.report import Section, Table


class Published(Metric):
    """Show a paper's figures in the report, beside the run's own."""

    name = "published"
    source: str = option("the paper", "Where the figures are from")
    tables: dict[str, dict] = option(
        {}, "{caption: {score: value}}, or {caption: {score: {row: value}}} for scores 'score/row'"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            self._frames = {caption: _frame(table) for caption, table in self.tables.items()}
        except (AttributeError, TypeError, ValueError):
            raise RainlabError(
                "metrics.published.tables must map captions to {score: number} or to "
                "{score: {row: number}}."
            ) from None

    def report(self, evidence: Evidence) -> list[Section]:
        scores = evidence.scores
        overall = scores[scores.drop(columns=["metric", "value"]).isna().all(axis=1)]
        own = dict(zip(overall["metric"], overall["value"], strict=True))
        items: list = []
        for number, (caption, printed) in enumerate(self._frames.items(), 1):
            columns = {"": printed.index.tolist()} if any(printed.index) else {}
            for score, values in printed.items():
                columns[score] = [
                    own.get(f"{score}/{row}" if row else score) for row in values.index
                ]
                columns[f"{score} (published)"] = values.tolist()
            items.append(Table(f"published_{number}", caption, pd.DataFrame(columns)))
        return [Section(f"Against {self.source}", items, 11)] if items else []


def _frame(table: dict) -> pd.DataFrame:
    columns = {name: rows if isinstance(rows, dict) else {"": rows} for name, rows in table.items()}
    return pd.DataFrame(columns, dtype=float)
