import shutil
from pathlib import Path

import pytest

from rainlab.runs.tracking_store import Store
from tests.commands import write_rain


@pytest.fixture(autouse=True)
def _rain(_own_folder, monkeypatch):
    monkeypatch.delenv("MLFLOW_EXPERIMENT_NAME", raising=False)
    write_rain()


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    store = Store.at(str(tmp_path_factory.mktemp("store") / "mlflow.db"), "")
    with store.client():
        return store.file


@pytest.fixture
def store(empty_store):
    """`outputs/mlflow.db`, copied since creating its tables takes seconds."""
    Path("outputs").mkdir()
    return Path(shutil.copy(empty_store, "outputs/mlflow.db")).resolve()
