"""`rainlab run`: a plain Hydra application."""

import json
import os
import sys
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from rainlab.cli.hydra_config import register_groups
from rainlab.registry import bundled
from rainlab.report.summary import terminal_summary
from rainlab.runs.experiment import run_experiment
from rainlab.runs.logs import terminal_log


def job(config: DictConfig) -> float:
    folder = Path(HydraConfig.get().runtime.output_dir)
    resolved = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
    with terminal_log():
        manifest = run_experiment(resolved, folder)
    metrics = json.loads((folder / "metrics.json").read_text())
    print(terminal_summary(manifest, metrics))
    print(f"Report: {folder / 'report.html'}")
    return metrics.get(resolved["objective"])


def main(arguments: list[str]) -> int:
    register_groups()
    os.environ["HYDRA_FULL_ERROR"] = "1"
    sys.argv = ["rainlab run", *arguments]
    hydra.main(str(bundled("conf")), "config", version_base="1.3")(job)()
    return 0
