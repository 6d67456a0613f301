"""What the command does on other cores changes nothing but its time."""

import os
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.commands import UNTRACKED, fake_install, rainlab_process, read, write_rain

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)

REPORTER = """
import os
import pandas as pd
import rainlab
from rainlab.report import Section, Table

class Reporter(type(rainlab.create("forecaster", "climatology"))):
    name = "reporter"
    uses: str = "scores"

    def fit(self, record, covariates, context):
        super().fit(record, covariates, context)
        self._home = os.getpid()

    def report(self, evidence):
        if not isinstance(evidence.scores, pd.DataFrame) or "metric" not in str(evidence.scores):
            return []
        value = evidence.scores["value"].iloc[0] if self.uses == "scores" else None
        value = getattr(evidence, self.uses).sizes["member"] if value is None else value
        frame = pd.DataFrame({"value": [value], "at_home": [os.getpid() == self._home]})
        return [Section("Own", [Table("own", "", frame)])]

@rainlab.hookimpl
def rainlab_components():
    return [Reporter]
"""


@pytest.mark.slow
def test_one_core_and_two_give_the_same_scores_rain_and_report(monkeypatch):
    options = (
        "data.years=[1991,1998]",
        "members=12",
        "cache.enabled=false",
        "tracking.enabled=false",
    )
    for cores in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        assert rainlab_process("run", *options, f"hydra.run.dir=on{cores}").code == 0
        assert (
            rainlab_process("generate", "on1", "--years=600", f"--out=on{cores}/rain.nc").code == 0
        )
    files = [Path(name) for name in read("on1/run.json")["report_files"] if "times" not in name]
    assert {Path("figures/regime_maps.png"), Path("tables/zone_medoids.csv")} < set(files)
    for file in [*files, "metrics.json", "rain.nc"]:
        assert Path("on1", file).read_bytes() == Path("on2", file).read_bytes(), file
    titles = (re.findall("<h2.*", Path(f"on{n}/report.html").read_text()) for n in "12")
    assert next(titles) == next(titles) != []


@pytest.mark.parametrize("uses", ["scores", "ensemble", "nonsense"])
@pytest.mark.slow
def test_a_models_sections_are_made_early_only_if_they_can_be(uses, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    write_rain()
    fake_install("site", "rainlab-reporter", REPORTER)
    own = (
        "forecaster=reporter",
        f"forecaster.uses={uses}",
        "output.report=true",
        "cache.enabled=false",
    )
    done = rainlab_process("run", *UNTRACKED, *own, "hydra.run.dir=run", path="site")
    assert done.code == 0, done.err
    assert done.err.count("could not add to the report") == (uses == "nonsense")
    if uses != "nonsense":
        expected = 4 if uses == "ensemble" else pd.read_csv("run/scores.csv")["value"][0]
        found = pd.read_csv("run/tables/own.csv").iloc[0].tolist()
        assert found == [pytest.approx(expected), uses == "ensemble"]


@pytest.mark.slow
def test_a_first_run_says_why_it_is_slow_and_compiles_ahead(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("kernels").resolve()))
    # This model never runs the conditional loop, so only the rehearsal can have compiled it.
    first, second = (
        rainlab_process("run", "forecaster=herrera", "tracking.enabled=false", f"seed={seed}")
        for seed in (0, 1)
    )
    assert [done.err.count("Compiling numerical kernels") for done in (first, second)] == [1, 0]
    assert list(Path("kernels").rglob("loop.recurse*.nbc"))
