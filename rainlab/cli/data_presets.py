"""Saved `data.*` options: the files of `conf/data/`, the user's own and the bundled ones."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rainlab.cli.names import load_yaml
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
