"""A run's headline scores beside its baselines', for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rainlab.report.answers import answer, as_text, follows_days
from rainlab.report.content import Finding

_HEADLINE = ("crpss", "crps_fair", "crps", "mae", "rmse", "bias", "coverage_90")
_SERIES_HEADLINE = ("realism_score", "detection_auc")


def score_table(manifest: Mapping[str, Any], metrics: Mapping[str, float]) -> pd.DataFrame:
    """One row for each score that the baselines have too, and one column for each model."""
    reference = manifest["baselines"][manifest["parameters"]["reference"]]
    shared = [name for name in metrics if name in reference and "/" not in name]
    series = [*_SERIES_HEADLINE, *(name for name in shared if name.startswith("realism_"))]
    first = [*_HEADLINE, *series] if follows_days(manifest) else [*series, *_HEADLINE]
    names = [name for name in dict.fromkeys(first) if name in shared]
    names += [name for name in shared if name not in names]
    models = {"this run": metrics} | manifest["baselines"]
    columns = {model: [scores.get(name) for name in names] for model, scores in models.items()}
    return pd.DataFrame({"score": names} | columns).astype(dict.fromkeys(models, float))


def model_name(parameters: Mapping[str, Any]) -> str:
    parts = [parameters.get(kind) for kind in ("regime", "zoner", "marginal", "dependence")]
    used = ", ".join(filter(None, parts))
    return parameters["forecaster"] + (f" ({used})" if used else "")


def terminal_summary(manifest: Mapping[str, Any], metrics: Mapping[str, float]) -> str:
    table = score_table(manifest, metrics)
    daily = follows_days(manifest)
    if (
        headline := table["score"].isin(_HEADLINE if daily else ["crpss", *_SERIES_HEADLINE])
    ).any():
        table = table[headline]
    by_lead = [f"{value:.3f}" for name, value in metrics.items() if name.startswith("crpss/lead_")]
    lines = [
        f"{model_name(manifest['parameters'])}, task={manifest['task']}, "
        f"scored {manifest['data']['scored_period']}",
        *manifest["labels"].values(),
        *as_text(item for item in answer(manifest, metrics) if _is_news(item)),
        table.set_index("score").to_string(
            index_names=False, float_format="{:.3f}".format, na_rep="", col_space=12
        ),
    ]
    return "\n".join(lines + ([f"crpss by lead: {'  '.join(by_lead)}"] if by_lead else []))


def _is_news(item: str | Finding) -> bool:
    return isinstance(item, str) or (item.mark == "bad" and "ahead" not in item.subject)
