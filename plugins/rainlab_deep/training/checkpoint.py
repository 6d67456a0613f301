"""The progress of a training after each epoch, in a file that holds only arrays."""

import logging
import uuid
import zipfile
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Self

import numpy as np

log = logging.getLogger(__name__)
Arrays = dict[str, np.ndarray]


@dataclass
class Progress:
    weights: Arrays = field(default_factory=dict)
    best_weights: Arrays = field(default_factory=dict)
    #: Adam's moments, as `PARAMETER_NUMBER.NAME`.
    optimiser: Arrays = field(default_factory=dict)
    #: One value per finished epoch.
    curves: Arrays = field(default_factory=dict)

    @property
    def epochs(self) -> int:
        return len(self.curves.get("validation_loss", ()))

    @property
    def epochs_since_best(self) -> int:
        losses = np.nan_to_num(self.curves.get("validation_loss", [0.0]), nan=np.inf)
        return len(losses) - 1 - int(np.argmin(losses))

    @classmethod
    def load(cls, path: Path | None) -> Self:
        progress = cls()
        if path is None or not path.exists():
            return progress
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                for key in stored.files:
                    group, _, name = key.partition("/")
                    getattr(progress, group)[name] = stored[key]
        except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
            log.warning("Training starts afresh, as %s cannot be read: %s", path, error)
            return cls()
        log.info("Resuming the training after epoch %d.", progress.epochs)
        return progress

    def save(self, path: Path) -> None:
        arrays = {
            f"{group.name}/{name}": array
            for group in fields(self)
            for name, array in getattr(self, group.name).items()
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.with_name(f".{uuid.uuid4().hex}.npz")
        try:
            np.savez(scratch, allow_pickle=False, **arrays)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
