"""The files of `experiments/` as Hydra's groups `experiment` and `case`, and data presets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore

from rainlab.cli.data_presets import data_preset, data_preset_files
from rainlab.cli.names import load_yaml
from rainlab.data.options import DataOptions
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
    done, data = set(), [a.partition("=")[2] for a in arguments if a.startswith("data=")]
    while chosen:
        if (name := chosen.pop()) in done or name not in files:
            continue
        done.add(name)
        preset = _read(files[name], groups)
        store.store(name, preset, "experiment", "_global_")
        data += _data_choices(preset)
        chosen += [base for base in preset["defaults"] if isinstance(base, str)]
        for path in sorted(files[name].with_suffix("").glob("*.yaml")):
            case = _read(path, groups)
            store.store(path.stem, case, "case", "_global_")
            data += _data_choices(case)
    _register_data({name for value in data for name in str(value).split(",")})


def _data_choices(preset: dict[Any, Any]) -> list[Any]:
    return [own.get("override /data", "") for own in preset["defaults"] if isinstance(own, dict)]


def _register_data(names: set[str]) -> None:
    """The user's own presets. Hydra finds the bundled ones itself."""
    store = ConfigStore.instance()
    store.repo["data"] = {"file.yaml": store.repo["data"]["file.yaml"]}
    for name, path in data_preset_files().items():
        if bundled("conf") not in path.parents:
            options = data_preset(name) if name in names else {}
            store.store(name, DataOptions.defaults() | options, "data")


def _read(path: Path, groups: list[str]) -> dict[Any, Any]:
    """The file, with `regime: hmm` and `regime: {name: hmm}` turned into Hydra's defaults list."""
    preset = load_yaml(path)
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
