"""Finished runs, remembered by all that determines them, so that none is computed twice."""

import json
import logging
import shutil
from pathlib import Path
from typing import Any

import xarray as xr

from rainlab.files import atomic, write_json
from rainlab.runs.plan import Plan
from rainlab.runs.provenance import code_hash
from rainlab.runs.run_folder import MANIFEST, RESULTS, parameters
from rainlab.storage.serialisation import fingerprint

_BLOCK_VALUES = 4_000_000
log = logging.getLogger(__name__)


def run_key(plan: Plan) -> str:
    settings = plan.settings
    components = [settings.forecaster, *plan.baselines.values(), *plan.metrics]
    components += [settings.weather.model] if settings.weather else []
    covariates = {
        name: (_hash_in_blocks(source.data), repr(source.data.attrs), source.reduction.options)
        for name, source in plan.covariates.items()
    }
    return fingerprint(
        plan.record,
        [plan.record.source, *plan.record.notes],
        covariates,
        plan.weather,
        parameters(plan),
        components[1:],
        [settings.output.report, settings.output.max_ensemble_mb],
        code_hash(components, core=["rainlab"]),
    )


def _hash_in_blocks(data: xr.DataArray) -> list[str]:
    """A field may be larger than memory."""
    along = "time" if "time" in data.dims else "issued"
    days = data.sizes[along]
    step = max(1, _BLOCK_VALUES * days // max(1, data.size))
    blocks = (data.isel({along: slice(start, start + step)}) for start in range(0, days, step))
    return [fingerprint(block.compute().drop_attrs()) for block in blocks]


class FinishedRuns:
    """An index of run folders. It holds no result, so deleting a run folder frees its space."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def remember(self, key: str, run: Path) -> None:
        try:
            files = [
                path.relative_to(run)
                for path in run.rglob("*")
                if path.is_file() and _is_result(path.relative_to(run))
            ]
            stamps = {file.as_posix(): _stamp(run / file) for file in files}
            write_json(self.folder / f"{key}.json", {"folder": run.resolve(), "files": stamps})
        except OSError as error:
            log.info("The run could not be noted in the cache: %s", error)

    def find(self, key: str) -> tuple[Path, list[str]] | None:
        """The folder and files of that run, if none of them has been touched since."""
        try:
            noted = json.loads((self.folder / f"{key}.json").read_text(encoding="utf-8"))
            source, files = Path(noted["folder"]), noted["files"]
            intact = all(_is_result(Path(f)) and _stamp(source / f) == files[f] for f in files)
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return (source, list(files)) if intact and MANIFEST in files else None


def copy_run(source: Path, files: list[str], target: Path) -> dict[str, Any]:
    """Copy all but the manifest, which is returned for the caller to write last."""
    for name in set(files) - {MANIFEST}:
        with atomic(target / name) as scratch:
            shutil.copyfile(source / name, scratch)
    manifest = json.loads((source / MANIFEST).read_text(encoding="utf-8"))
    usage = {"fitted": {}, "reused": {}, "copied_from": str(source)}
    return manifest | {"cache": manifest["cache"] | usage}


def _is_result(file: Path) -> bool:
    return file.parts[0] in RESULTS and not any(part.startswith(".") for part in file.parts)


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
