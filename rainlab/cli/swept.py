"""What a sweep varies, read from its command and its experiment."""

import math
from datetime import datetime
from pathlib import PureWindowsPath

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from omegaconf import DictConfig, OmegaConf

from rainlab.cli.hydra_config import group_options
from rainlab.cli.job import as_typed

_LONGEST_VALUES = 40


def swept_keys(config: DictConfig) -> list[str]:
    # A case is named even when it is the only one, as nothing else says what it is.
    lines = _overrides(config)
    return [key for key, line in lines.items() if line.is_sweep_override() or key == "case"]


def job_count(config: DictConfig) -> int:
    """For a search, the most that there can be."""
    if trials := config.hydra.sweeper.get("n_trials"):
        return int(trials)
    swept = [line for line in _overrides(config).values() if line.is_discrete_sweep()]
    return math.prod(_value_count(line) for line in swept)


def sweep_name(config: DictConfig) -> str:
    """Such as `sweep of regime=hmm,nhmm on pampas/precip.csv, task=forecast (3 May 14:02:11)`."""
    lines, choices = _overrides(config), config.hydra.runtime.choices
    swept = [str(lines[key].input_line).lstrip("+") for key in swept_keys(config)]
    short = [line.partition("=")[0] if len(line) > _LONGEST_VALUES else line for line in swept]
    name = f"sweep of {' '.join(short) or choices.get('experiment') or 'one run'}"
    source = OmegaConf.select(config, "data.path", throw_on_resolution_failure=False)
    if isinstance(source, str):
        name += f" on {'/'.join(PureWindowsPath(source).parts[-2:])}"  # It splits at / too.
    if "task" in lines and not lines["task"].is_sweep_override():
        name += f", task={choices['task']}"
    now = datetime.now()
    return f"{name} ({now.day} {now:%b %H:%M:%S})"


def _overrides(config: DictConfig) -> dict[str, Override]:
    preset = as_typed(config.hydra.sweeper).get("params") or {}
    typed = as_typed(config.hydra.overrides.task)
    lines = [*(f"{key}={value}" for key, value in preset.items()), *typed]
    return {line.key_or_group: line for line in OverridesParser.create().parse_overrides(lines)}


def _value_count(line: Override) -> int:
    if isinstance(glob := line._value, Glob):
        return len(glob.filter(group_options(line.key_or_group)))
    return len(list(line.sweep_iterator()))
