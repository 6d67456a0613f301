"""`rainlab cache`: show or clear the stage cache."""

import argparse
import shutil
from collections import defaultdict
from pathlib import Path

from rainlab.cli.settings import default_root
from rainlab.errors import RainlabError
from rainlab.runs.run_folder import read_json
from rainlab.runs.stage_cache import ENTRY, cached_paths, megabytes


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("rainlab cache", description="Show or clear the stage cache.")
    parser.add_argument("action", nargs="?", choices=["show", "clear"], default="show")
    parser.add_argument("--dir", type=Path, default=default_root() / "cache", help="its folder")
    given = parser.parse_args(arguments)
    folder = given.dir
    stages, runs, checkpoints = cached_paths(folder)
    if given.action == "clear":
        size = megabytes([*stages, *runs, *checkpoints])
        for path in [*stages, *runs, *checkpoints]:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        print(f"Cleared {size:.1f} MB from {folder}. Run folders are untouched.")
        return 0
    entries = defaultdict(list)
    for path in stages:
        if (path / ENTRY).is_file() and not path.name.startswith("."):
            entries[f"{path.parent.parent.name}={path.parent.name}"].append(path)
    if not entries and not runs and not checkpoints:
        print(f"The cache in {folder} is empty.")
        return 0
    print(f"{folder}\n{'stage':<32}{'fits':>6}{'MB':>9}{'seconds to fit':>16}")
    for name, paths in entries.items():
        seconds = sum(map(_seconds, paths))
        print(f"{name:<32}{len(paths):>6}{megabytes(paths):>9.1f}{seconds:>16.1f}")
    print(f"{len(runs)} finished run(s) noted; {megabytes(checkpoints):.1f} MB of checkpoints.")
    return 0


def _seconds(entry: Path) -> float:
    try:
        return float(read_json(entry / ENTRY)["seconds"])
    except (RainlabError, KeyError):
        return 0.0
