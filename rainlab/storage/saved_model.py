"""The saved model: a folder with a manifest, a JSON tree and its arrays."""

import json
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rainlab.errors import RainlabError
from rainlab.files import atomic, write_json
from rainlab.registry import registry
from rainlab.storage.serialisation import read_state, write_state

FORMAT_VERSION = 1
#: That of a model with weather, which a reader of version 1 must refuse by name.
WEATHER_FORMAT_VERSION = 2
MANIFEST = "model.json"


def write_model(fields: Mapping[str, Any], folder: Path, overwrite: bool = False) -> None:
    """`fields` are those of a `Model`."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        if not (folder / MANIFEST).is_file():
            raise RainlabError(f"{folder} exists and is not a saved model. Choose another path.")
        if not overwrite:
            raise RainlabError(
                f"{folder} already holds a model. Pass overwrite=True to replace it."
            )
    weather, components = fields["weather"], []
    fields = {name: value for name, value in fields.items() if name != "weather" or weather}
    for component in [*fields["forecaster"].with_parts(), *([weather.model] if weather else [])]:
        entry = registry().find(component.kind, component.name)
        origin = {"package": entry.package, "version": entry.version}
        components.append({"kind": component.kind, "name": component.name} | origin)
    manifest = {
        "format_version": WEATHER_FORMAT_VERSION if weather else FORMAT_VERSION,
        "task": fields["task"],
        "fitted_on": fields["fitted_on"].span(),
        "sites": len(fields["layout"].sites),
        "components": components,
    }
    with atomic(folder) as scratch:
        if folder.is_dir():
            # The user's own files beside the old model stay.
            own = shutil.ignore_patterns(MANIFEST, "state.json", "arrays.npz")
            shutil.copytree(folder, scratch, symlinks=True, ignore=own)
        write_state(fields, scratch)
        write_json(scratch / MANIFEST, manifest)


def read_model(path: Path) -> dict[str, Any]:
    """The fields of a `Model`, from its folder or from a run folder that has one."""
    folder = path if (path / MANIFEST).is_file() else path / "model"
    if not (folder / MANIFEST).is_file():
        if (path / "best" / "model" / MANIFEST).is_file():
            raise RainlabError(f"{path} is a study. Its chosen model is in {path / 'best'}.")
        if (path / "leaderboard.csv").is_file():
            raise RainlabError(
                f"{path} holds several runs. Give one run's folder: `rainlab compare {path}` "
                "names the leader's."
            )
        raise RainlabError(f"{path} holds no saved model. Give a run folder, or its model folder.")
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        if manifest["format_version"] > WEATHER_FORMAT_VERSION:
            raise RainlabError(
                f"{folder} has model format {manifest['format_version']}, and this rainlab reads "
                f"up to {WEATHER_FORMAT_VERSION}. Upgrade rainlab."
            )
        for used in manifest["components"]:
            label = f"the {used['kind']} '{used['name']}'"
            entry = registry().entries[used["kind"]].get(used["name"])
            if entry is None:
                raise RainlabError(f"{folder} uses {label}. Install the package {used['package']}.")
            if reason := entry.component.needs.missing_packages():
                raise RainlabError(f"{folder} uses {label}, which {reason}")
        return read_state(folder)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise RainlabError(f"The saved model in {folder} is damaged: {error!r}.") from error
