"""The keys of a config that concern the command, and do not change a run's result."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from rainlab.comparison.options import CompareOptions
from rainlab.errors import RainlabError
from rainlab.options import Options, option
from rainlab.registry import root_config
from rainlab.runs.plan import OutputOptions
from rainlab.runs.tracking_store import Store


class TrackingOptions(Options):
    kind: ClassVar[str] = "tracking"
    enabled: bool = option(True, "Log runs to MLflow")
    uri: str | None = option(None, "A tracking server, or an SQLite file")
    experiment: str | None = option(None, "MLflow's name for this group of runs")


class CacheOptions(Options):
    kind: ClassVar[str] = "cache"
    enabled: bool = option(True, "Reuse fits and finished runs")
    dir: str | None = option(None, "The cache's folder")
    max_mb: float = option(2000.0, "Beyond this, the fits unused for longest go", minimum=0)


@dataclass(frozen=True, kw_only=True)
class Services:
    """Paths are absolute. What is turned off is None."""

    cache: Path | None
    store: Store | None
    experiment: str
    compare: CompareOptions
    overwrite: bool

    @classmethod
    def from_config(cls, config: Mapping[str, Any], preset: str | None) -> "Services":
        for section in ("output", "tracking", "cache", "compare"):
            if not isinstance(config.get(section), Mapping):
                keys = ", ".join(f"{section}.{key}" for key in root_config()[section])
                raise RainlabError(f"{section} takes no value itself. Set one of: {keys}.")
        output = OutputOptions.from_options(config["output"])
        tracking = TrackingOptions.from_options(config["tracking"])
        cache = CacheOptions.from_options(config["cache"])
        folder = Path(cache.dir or Path(output.root) / "cache").expanduser().resolve()
        return cls(
            cache=folder if cache.enabled else None,
            store=Store.at(tracking.uri, output.root) if tracking.enabled else None,
            experiment=tracking.experiment
            or os.environ.get("MLFLOW_EXPERIMENT_NAME")
            or preset
            or "rainlab",
            compare=CompareOptions.from_options(config["compare"]),
            overwrite=output.overwrite,
        )


def default_root() -> Path:
    return Path(root_config()["output"]["root"])
