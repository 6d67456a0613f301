"""Hydra's and OmegaConf's errors, reworded as one message that lists the valid names."""

import re
import traceback
from pathlib import Path

from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from rainlab.cli.presets import experiment_files
from rainlab.errors import RainlabError, unknown

_EXTRAS = {"submitit": "cluster", "optuna": "tune"}


class Escape(BaseException):
    """Carries its cause past Hydra, which would add lines of its own or swallow it."""


def is_config_error(error: Exception) -> bool:
    """Hydra and its plugins refuse some commands with a plain ValueError."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    by_hydra = bool(frames) and frames[-1].f_globals.get("__name__", "").startswith("hydra")
    own = isinstance(error, HydraException | OmegaConfBaseException)
    return own or (by_hydra and isinstance(error, ValueError))


def explained(error: Exception) -> RainlabError:
    text, cause = str(error), error.__cause__
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        return _unknown_choice(error)
    if isinstance(error, OverrideParseException):
        if "=" not in error.override and Path(error.override).suffix:
            return RainlabError(f"A file is given by its key: data.path={error.override}")
        return RainlabError(
            f"Cannot read the argument {error.override}. Write key=value, key=[a,b] for a list, "
            "or \"key='some text'\" for text with special characters."
        )
    if found := re.match(r"Could not override '([^']*)'\.\nTo append", text):
        return _unknown_key(found[1], cause)
    if found := re.match(r"(?:Ambiguous value for argument|Sweep parameters) '(.*)'", text):
        return RainlabError(
            f"{found[1]} has several values. Add -m to sweep over them, or write a list as [a,b]."
        )
    if found := re.search(r"Environment variable '(\w+)' not found", text):
        return RainlabError(
            f"{getattr(error, 'full_key', None) or 'The config'} needs the environment variable "
            f"{found[1]}, which is not set. Set it with: export {found[1]}=..."
        )
    if isinstance(error, MissingMandatoryValue):
        return RainlabError(f"{error.full_key} has no value. Give one with {error.full_key}=...")
    if text.startswith("Config group override"):
        return RainlabError(
            "A component, task, split, experiment or case is chosen by a name, not by a number "
            "or null. `rainlab run --help` lists the names."
        )
    if isinstance(error, OmegaConfBaseException):
        return RainlabError(f"Cannot resolve {error.full_key}: {text.splitlines()[0]}")
    detail = str(cause).splitlines()[0] if isinstance(cause, OmegaConfBaseException) else ""
    return RainlabError(" ".join(f"{text} {detail}".split()))


def _unknown_choice(error: MissingConfigException) -> RainlabError:
    group, _, name = str(error.missing_cfg_file).rpartition("/")
    extra = _EXTRAS.get(name.partition("_")[0])
    if group.startswith("hydra/") and extra and not any(name[:6] in o for o in error.options or ()):
        return RainlabError(f"{group}={name} is not installed: pip install 'rainlab[{extra}]'")
    stored = ConfigStore.instance().repo.get(group, {})
    valid = {*(error.options or ()), *(file.removesuffix(".yaml") for file in stored)}
    return unknown(group, name, valid | set(experiment_files() if group == "experiment" else ()))


def _unknown_key(key: str, cause: BaseException | None) -> RainlabError:
    if key.startswith(("covariates.", "weather.path")) or re.match(r"weather\.\w+\.", key):
        return RainlabError(f"{key} is new to the config, so it needs a plus: +{key}=...")
    node = getattr(cause, "parent_node", None)
    if not isinstance(node, DictConfig):
        return RainlabError(f"Unknown option '{key}'. `rainlab run --cfg job` shows the options.")
    section, _, name = str(getattr(cause, "full_key", key)).rpartition(".")
    if not section:
        return unknown("key", name, {*map(str, node), "experiment", "case"})
    owner = f"{section}={node['name']}" if "name" in node and "." not in section else section
    error = unknown(f"option of {owner}:", name, set(map(str, node)) - {"name"})
    choices = ConfigStore.instance().repo.get(section, {}) if "name" in node else {}
    having = [f"{section}={c.node['name']}" for c in choices.values() if name in c.node]
    return RainlabError(f"{error} It goes with {' or '.join(having)}.") if having else error
