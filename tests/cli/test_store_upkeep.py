import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rainlab.runs import sqlite_store
from rainlab.runs.tracking_store import Store
from tests.commands import TINY, latest_sweep, rainlab, tracked


def artifact_folders(root):
    with Store.at(None, root).client() as client:
        runs = client.search_runs([client.get_experiment_by_name("rainlab").experiment_id])
    return [run.info.artifact_uri for run in runs]


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_artifacts_follow_a_renamed_or_copied_folder(store, move):
    rainlab("run", *TINY)
    move("outputs", "new é")
    assert rainlab("run", *TINY, "seed=1", "output.root='new é'").code == 0
    beside = Path("new é/mlflow-artifacts").resolve()
    assert [uri.rsplit("/", 2)[0] for uri in artifact_folders("new é")] == [beside.as_uri()] * 2
    assert len(list(beside.glob("*/artifacts/scores.csv"))) == 2
    assert len(list(Path().glob("outputs/mlflow-artifacts/*"))) == (move is shutil.copytree)


def test_artifacts_that_stayed_behind_are_still_found(store):
    rainlab("run", *TINY)
    before = artifact_folders("outputs")
    Path("elsewhere").mkdir()
    shutil.move(store, "elsewhere")
    assert artifact_folders("elsewhere") == before


def test_an_experiment_made_in_the_ui_takes_local_runs(store):
    with Store.at(None, "outputs").client() as client:
        client.create_experiment("mine", "mlflow-artifacts:/1")
    result = rainlab("run", *TINY, "tracking.experiment=mine")
    assert [run.info.status for run in tracked(experiment="mine")] == ["FINISHED"], result.err
    assert list(Path("outputs/mlflow-artifacts").glob("*/artifacts/scores.csv"))


def test_deleted_runs_stay_deleted(store):
    rainlab("run", "-m", *TINY, "seed=0,1")
    parent, first, second = tracked()
    with Store.at(None, "outputs").client() as client:
        for run in (parent, first):
            client.delete_run(run.info.run_id)
    assert "Logged 0 run(s)" in rainlab("log", latest_sweep()).out
    assert [run.info.run_id for run in tracked()] == [second.info.run_id]


def test_a_new_store_at_an_odd_path_is_one_file_and_was_closed_when_renamed(monkeypatch):
    rename, held = Path.replace, []

    def noting_open_files(source, target):
        held.extend(fd for fd in Path("/proc/self/fd").glob("*") if fd.resolve() == source)
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", noting_open_files)
    odd = "50%25 wet?"
    try:
        sqlite_store.address(Path(odd))
    except sqlite_store.TrackingError:
        odd = odd.rstrip("?")  # SQLAlchemy before 2.1 has no way to write one.
    result = rainlab("run", *TINY, f"tracking.uri='{odd}/mlflow.db'")
    assert [run.info.status for run in tracked(odd)] == ["FINISHED"], result.err
    assert {path.name for path in Path().iterdir()} == {odd, "outputs", "rain.csv"}
    assert list(Path(odd).glob("mlflow-artifacts/*/artifacts/scores.csv"))
    assert not held


def revision(file):
    with closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]


@pytest.mark.slow
def test_an_older_store_is_backed_up_before_it_is_upgraded(store):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    rainlab("run", *TINY)
    newest, older = sqlite_store.known_revisions()[:2]
    command.downgrade(_get_alembic_config(sqlite_store.address(store)), older)
    result = rainlab("run", *TINY, "seed=1")
    (backup,) = Path("outputs").glob("*.backup")
    assert f"kept as it was in {backup.name}" in result.err
    assert (revision(backup), revision(store)) == (older, newest)
    assert len(tracked()) == 2


def test_a_newer_store_is_left_alone(store):
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'future'")
    before = store.read_bytes()
    result = rainlab("run", *TINY)
    assert (result.code, store.read_bytes()) == (0, before)
    assert "Upgrade MLflow" in result.err
