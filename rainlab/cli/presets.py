"""The files of `experiments/` as Hydra's groups `experiment` and `case`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rainlab.errors import RainlabError
from rainlab.registry import bundled


def experiment_files() -> dict[str, Path]:
    """The user's own folder comes second, so that a copy of a bundled study replaces it."""
    folders = bundled("experiments"), Path.cwd() / "experiments"
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def register_presets(arguments: Sequence[str], groups: list[str]) -> None:
    """Register the experiments that `arguments` name, and their cases."""
    store, files = ConfigStore.instance(), experiment_files()
    store.repo["experiment"], store.repo["case"] = {}, {}
    given = [a.partition("=")[2] for a in arguments if a.lstrip("+").startswith("experiment=")]
    chosen = [name.strip("'\" ") for value in given for name in value.split(",")]
    if any("(" in value for value in given):
        chosen = list(files)
    elif {"-h", "--help", "-sc", "--shell-completion"} & set(arguments):
        for name in files:
            store.store(name, {}, "experiment", "_global_")
    done = set()
    while chosen:
        if (name := chosen.pop()) in done or name not in files:
            continue
        done.add(name)
        preset = _read(files[name], groups)
        store.store(name, preset, "experiment", "_global_")
        chosen += [base for base in preset["defaults"] if isinstance(base, str)]
        for path in sorted(files[name].with_suffix("").glob("*.yaml")):
            store.store(path.stem, _read(path, groups), "case", "_global_")


def _read(path: Path, groups: list[str]) -> dict[Any, Any]:
    """The file, with `regime: hmm` and `regime: {name: hmm}` turned into Hydra's defaults list."""
    try:
        preset = OmegaConf.to_container(OmegaConf.load(path))
    except (yaml.YAMLError, OmegaConfBaseException, UnicodeDecodeError) as error:
        raise RainlabError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(preset, dict):
        raise RainlabError(f"{path} must hold keys and values, such as `members: 50`.")
    defaults = preset.setdefault("defaults", [])
    for group in [*groups, "data", "metrics"]:
        value = preset.get(group)
        if isinstance(value, str | list):
            defaults.append({f"override /{group}": preset.pop(group)})
        elif group in groups and isinstance(value, dict) and "name" in value:
            defaults.append({f"override /{group}": value.pop("name")})
    return preset
