"""`rainlab run`: a plain Hydra application."""

import json
import os
import sys
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from rainlab.cli.hydra_config import register_groups, resolve
from rainlab.cli.hydra_errors import explained, is_config_error
from rainlab.registry import bundled
from rainlab.report.summary import terminal_summary
from rainlab.runs.experiment import run_experiment
from rainlab.runs.logs import terminal_log


def job(config: DictConfig) -> float:
    folder = Path(HydraConfig.get().runtime.output_dir)
    with terminal_log():
        resolved = resolve(config, HydraConfig.get().overrides.task)
        manifest = run_experiment(resolved, folder)
    metrics = json.loads((folder / "metrics.json").read_text())
    print(terminal_summary(manifest, metrics))
    print(f"Report: {folder / 'report.html'}")
    return metrics.get(resolved["objective"])


def main(arguments: list[str]) -> int:
    register_groups(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"
    sys.argv = ["rainlab run", *arguments]
    try:
        hydra.main(str(bundled("conf")), "config", version_base="1.3")(job)()
    except Exception as error:
        if is_config_error(error):
            raise explained(error) from error
        raise
    return 0
