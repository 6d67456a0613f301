"""Which command a folder came from, and how it ended: `job.json` and `sweep.json`."""

import dataclasses
import os
import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from rainlab.errors import RainlabError
from rainlab.files import write_json, write_text
from rainlab.runs.locks import locked
from rainlab.runs.run_folder import MANIFEST, read_json
from rainlab.storage.serialisation import fingerprint

#: The folder, in a sweep's, that says which job stands for each set of choices.
CLAIMS = ".claims"


@dataclass(kw_only=True)
class _Note:
    FILE: ClassVar[str]

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    command: str = ""
    #: The name of its group of runs in MLflow.
    experiment: str = "rainlab"
    #: Seconds since 1970.
    started: float = field(default_factory=time.time)

    def write(self, folder: Path) -> None:
        write_json(folder / self.FILE, dataclasses.asdict(self))

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        if not (folder / cls.FILE).is_file():
            return None
        return cls.of(read_json(folder / cls.FILE))

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        known = {field.name for field in dataclasses.fields(cls)}
        return cls(**{name: value for name, value in stored.items() if name in known})


@dataclass(kw_only=True)
class Sweep(_Note):
    FILE = "sweep.json"

    name: str = "sweep"
    #: The keys that take several values.
    swept: list[str] = field(default_factory=list)
    #: The `compare.*` options.
    compare: dict[str, Any] = field(default_factory=dict)
    #: The names of Hydra's `launcher` and `sweeper`.
    hydra: dict[str, str] = field(default_factory=dict)


@dataclass(kw_only=True)
class Job(_Note):
    FILE = "job.json"

    sweep: Sweep | None = None
    #: This job's value of each swept key that its components have a use for.
    choices: dict[str, str] = field(default_factory=dict)
    #: The keys, swept or not, that they have no use for, and why.
    idle: dict[str, str] = field(default_factory=dict)
    ended: float | None = None
    error: str | None = None
    #: Why its model does not apply, under `skip_unsuited`.
    skipped: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.sweep, dict):
            self.sweep = Sweep.of(self.sweep)

    @property
    def name(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.choices.items())

    @property
    def succeeded(self) -> bool:
        """If not, a result in its folder is an earlier job's, which it was to replace."""
        return self.ended is not None and not (self.error or self.skipped)


def find_folders(roots: Iterable[Path], files: Iterable[str] = (MANIFEST,)) -> list[Path]:
    """The folders at or below `roots` that hold one of `files`, with job 2 before job 10."""
    found: dict[Path, Path] = {}
    for root in roots:
        if not root.is_dir():
            raise RainlabError(f"{root} is not a folder. Give a run's folder, or one above it.")
        inside = {path.parent for name in files for path in root.rglob(name)}
        for folder in sorted(inside, key=lambda path: [part.zfill(9) for part in path.parts]):
            found.setdefault(folder.resolve(), folder)
    return list(found.values())


def jobs_of(sweep: Sweep, folder: Path) -> dict[Path, Job]:
    jobs = {inner: Job.read(inner) for inner in find_folders([folder], [Job.FILE])}
    return {at: job for at, job in jobs.items() if job and job.sweep and job.sweep.id == sweep.id}


def first_with_choices(job: Job, sweep_folder: Path, folder: Path) -> Path | None:
    """The folder of another job of its sweep that has its choices and came first, if any did."""
    sweep_folder = sweep_folder.resolve()
    claim = sweep_folder / CLAIMS / fingerprint(job.sweep and job.sweep.id, job.name)
    own = os.path.relpath(folder.resolve(), sweep_folder)
    with locked(claim.with_suffix(".lock")):
        if not claim.exists():
            write_text(claim, own)
        first = claim.read_text(encoding="utf-8")
    return None if first == own else sweep_folder / first


def failure(job: Job, folder: Path) -> str | None:
    """Why a job that is no longer running has no result, if it has none."""
    if job.error or job.skipped or (job.succeeded and (folder / MANIFEST).is_file()):
        return job.error
    return "It was stopped before it finished."
