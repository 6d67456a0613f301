"""Where the MLflow store is, and how to open it safely."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rainlab.runs import sqlite_store
from rainlab.runs.locks import locked
from rainlab.runs.logs import without_passwords

_SQLITE = "sqlite:///"
#: Defaults for MLflow's own settings. The first three keep it from calling its makers' servers.
MLFLOW_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # Left alone, MLflow retries a server that is down for four minutes, in every job.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}


def quiet_mlflow() -> None:
    for name, value in MLFLOW_ENVIRONMENT.items():
        os.environ.setdefault(name, value)


@dataclass(frozen=True)
class Store:
    uri: str

    @classmethod
    def at(cls, given: str | None, root: str | Path) -> "Store":
        """`given` is a URI, an SQLite file or its folder. A path is taken from here and now."""
        text = given or os.environ.get("MLFLOW_TRACKING_URI") or str(Path(root) / "mlflow.db")
        if text.startswith(_SQLITE):
            path = Path(text.removeprefix(_SQLITE))
        elif "://" in text or text.startswith(("file:", "databricks")):
            return cls(text)
        else:
            path = Path(text) if Path(text).suffix else Path(text) / "mlflow.db"
        return cls(_SQLITE + str(path.expanduser().resolve()))

    def __str__(self) -> str:
        return without_passwords(str(self.file or self.uri))

    @property
    def file(self) -> Path | None:
        return Path(self.uri.removeprefix(_SQLITE)) if self.uri.startswith(_SQLITE) else None

    @property
    def artifacts(self) -> Path | None:
        return self.file and sqlite_store.artifacts_of(self.file)

    @property
    def address(self) -> str:
        """What MLflow is given."""
        return sqlite_store.address(self.file) if self.file else self.uri

    @contextmanager
    def client(self) -> Iterator[Any]:
        """Jobs take turns at an SQLite file: two that both create its tables crash."""
        quiet_mlflow()
        from mlflow import MlflowClient

        for name in ("mlflow", "alembic"):
            logging.getLogger(name).setLevel(logging.ERROR)
        with locked(self.file.with_name(f".{self.file.name}.lock")) if self.file else nullcontext():
            if self.file:
                sqlite_store.prepare(self.file)
            yield MlflowClient(self.address)
