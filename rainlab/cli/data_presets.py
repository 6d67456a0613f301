"""Saved `data.*` options: the files of `conf/data/`, the user's own and the bundled ones."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rainlab.cli.names import load_yaml
from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError, unknown
from rainlab.registry import bundled

_OWN = Path("conf", "data")


def data_preset_files() -> dict[str, Path]:
    """Hydra looks among the bundled files first, so their names are taken."""
    folders = Path.cwd() / _OWN, bundled("conf") / "data"
    files = {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}
    return {name: path for name, path in files.items() if name != "file"}


def data_preset(name: str) -> dict[str, Any]:
    files = data_preset_files()
    if name not in files:
        raise unknown("data preset", name, files)
    options = load_yaml(files[name], "data")
    if not isinstance(options, dict):
        raise RainlabError(f"{files[name]} must hold keys and values, such as `units: in`.")
    return {key: value for key, value in options.items() if key != "defaults"}


def save_data_preset(name: str, options: Mapping[str, Any]) -> Path:
    path = _OWN / f"{name}.yaml"
    if not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) or name in ("file", "null"):
        raise RainlabError(f"--save needs a name of letters, digits, _ and -, other than '{name}'.")
    if name in data_preset_files():
        raise RainlabError(
            f"The preset {data_preset_files()[name]} exists. Choose another name, or remove it."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    # With the defaults, the file also serves where Hydra itself reads it.
    content = {"defaults": ["file", "_self_"], **options}
    text = yaml.safe_dump(content, allow_unicode=True, sort_keys=False, default_flow_style=None)
    path.write_text(text, encoding="utf-8")
    return path


def data_options(words: list[str]) -> dict[str, Any]:
    """From a path, `data=PRESET` and `data.KEY=VALUE`."""
    options: dict[str, Any] = {}
    for word in words:
        if match := re.fullmatch(r"\+{0,2}data\.(\w+)=(.*)", word, re.DOTALL):
            options[match[1]] = _value(match[1], match[2])
        elif word.startswith("data="):
            continue
        elif (key := word.partition("=")[0]) in DataOptions.option_fields() and "=" in word:
            raise RainlabError(f"Write data.{word}: the option is data.{key}.")
        elif "path" in options:
            raise RainlabError(
                f"'{word}' is neither a data.KEY=VALUE option nor the only path. For several "
                "files give their folder, or a glob in quotes. A value with spaces needs them too."
            )
        else:
            options["path"] = word
    presets = [word[5:] for word in words if word.startswith("data=") and word != "data=file"]
    return (data_preset(presets[-1]) if presets else {}) | options


def _value(key: str, text: str) -> Any:
    """As `rainlab run` reads it. What would be a sweep there is plain text."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    from rainlab.cli.quoting import for_hydra

    try:
        override = OverridesParser.create().parse_override(for_hydra(f"data.{key}={text}"))
    except HydraException:
        return text
    return text if override.is_sweep_override() else override.value()
