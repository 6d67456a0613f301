"""The upkeep of an MLflow store in an SQLite file: creating, upgrading and moving it.

Call these with the file locked.
"""

import logging
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import cache
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from rainlab.errors import RainlabError
from rainlab.files import atomic

_POOL = "MLFLOW_SQLALCHEMYSTORE_POOLCLASS"
log = logging.getLogger(__name__)


class TrackingError(RainlabError):
    """The store could not be reached or written. The run folders are not affected."""


def address(file: Path) -> str:
    """As SQLAlchemy reads it: `%` and `?` mean something there."""
    from sqlalchemy.engine import URL, make_url

    uri = URL.create("sqlite", database=str(file)).render_as_string()
    if make_url(uri).database != str(file):
        raise TrackingError(
            f"This SQLAlchemy cannot open {file}. Upgrade it, or choose a tracking.uri without '?'"
        )
    return uri


def artifacts_of(file: Path) -> Path:
    """Beside the file: MLflow would put them under whatever the working folder is."""
    return file.with_name(f"{file.stem}-artifacts")


def prepare(file: Path) -> None:
    if not file.exists() or not file.stat().st_size:
        _create(file)
    else:
        _upgrade(file)
        _follow_move(file)


def keep_artifacts_beside(file: Path, experiment_id: str) -> None:
    """For the experiment's new runs."""
    with closing(sqlite3.connect(file, timeout=30)) as database, database:
        database.execute(
            "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
            (artifacts_of(file).as_uri(), experiment_id),
        )


def _create(file: Path) -> None:
    """Under another name at first, since a kill would leave the tables half migrated for ever."""
    from mlflow import MlflowClient

    # Windows cannot rename a file that a pool of connections still holds open.
    before, os.environ[_POOL] = os.environ.get(_POOL), "NullPool"
    try:
        with atomic(file) as scratch:
            MlflowClient(address(scratch)).search_experiments(max_results=1)
    finally:
        del os.environ[_POOL]
        os.environ.update({} if before is None else {_POOL: before})


@cache
def known_revisions() -> list[str]:
    """The schemas that the installed MLflow knows, its own first."""
    import mlflow.store.db_migrations
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(next(iter(mlflow.store.db_migrations.__path__)))
    return [script.revision for script in scripts.walk_revisions()]


def _upgrade(file: Path) -> None:
    """Left alone, MLflow would migrate the only copy in place, or refuse it."""
    with closing(sqlite3.connect(file, timeout=30)) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
    if revision == known_revisions()[0]:
        return
    ours = f"MLflow {version('mlflow')}"
    if revision not in known_revisions():
        raise TrackingError(f"{file} was written by an MLflow newer than {ours}. Upgrade MLflow")
    backup = file.with_name(f"{file.name}.{revision}.backup")
    with atomic(backup) as scratch:
        _copy(file, scratch)
    with tempfile.TemporaryDirectory() as folder:
        _copy(file, upgraded := Path(folder, file.name))
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", address(upgraded)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2]
            raise TrackingError(f"{ours} cannot upgrade {file}, which is unchanged: {reason}")
        _copy(upgraded, file)
    log.warning(
        "%s was upgraded for %s, and older versions can no longer open it. It is kept as it was "
        "in %s.",
        file,
        ours,
        backup.name,
    )


def _copy(source: Path, target: Path) -> None:
    """In one transaction, which is safe while others have either file open."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def _follow_move(file: Path) -> None:
    """MLflow stores absolute paths, which still name the old place after a rename or a copy."""
    here = artifacts_of(file)
    # Other programs' experiments may keep their artifacts anywhere, and are left alone.
    ours = """SELECT DISTINCT experiment_id, artifact_location FROM experiments
        JOIN runs USING (experiment_id) JOIN tags USING (run_uuid)
        WHERE key = 'rainlab.id' AND artifact_location LIKE 'file:%-artifacts'
        AND artifact_location != ?"""
    runs = """SELECT run_uuid FROM runs JOIN tags USING (run_uuid)
        WHERE key = 'rainlab.id' AND artifact_uri LIKE 'file:%' AND instr(artifact_uri, ?) != 1"""
    with closing(sqlite3.connect(file, timeout=30)) as database, database:
        for experiment, location in database.execute(ours, (here.as_uri(),)).fetchall():
            if here.exists() or not Path(url2pathname(urlparse(location).path)).exists():
                keep_artifacts_beside(file, experiment)
        for (run,) in database.execute(runs, (here.as_uri() + "/",)).fetchall():
            if (moved := here / run / "artifacts").exists():
                database.execute(
                    "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", (moved.as_uri(), run)
                )
