import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real records, which cannot be shipped with the project."""
    if not os.environ.get("RAINLAB_DATA"):
        pytest.skip("RAINLAB_DATA is not set")
    return Path(os.environ["RAINLAB_DATA"]).resolve()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """No test writes into the checkout, or into the tracking store of whoever runs it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
