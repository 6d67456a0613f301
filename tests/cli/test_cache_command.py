import shutil
from collections import Counter
from pathlib import Path

from tests.commands import UNTRACKED, latest_sweep, rainlab, read, write_rain

SWEEP = [
    *UNTRACKED,
    "forecaster=regime_copula",
    "regime.states=2",
    "regime.restarts=1",
    "zoner=single",
    "dependence=gaussian",
    "regime=hmm,kmeans",
    "marginal=gamma,empirical",
]


def scores():
    return [read(path) for path in sorted(latest_sweep().glob("*/metrics.json"))]


def was_copied(*overrides):
    assert rainlab("run", *UNTRACKED, *overrides).code == 0
    return "copied_from" in read(max(Path("outputs/runs").iterdir()) / "run.json")["cache"]


def test_a_sweep_fits_each_stage_once_and_scores_as_with_no_cache():
    assert rainlab("run", "-m", *SWEEP, "cache.enabled=false").code == 0
    assert not Path("outputs/cache").exists()
    expected = scores()
    assert len({score["mae"] for score in expected}) == 4

    rainlab("run", "-m", *SWEEP)
    fitted = Counter()
    for path in latest_sweep().glob("*/run.json"):
        fitted.update(read(path)["cache"]["fitted"])
    assert (fitted["regime"], fitted["zoner"], fitted["marginal"]) == (2, 1, 4)
    assert fitted["regressions"] == 2
    assert scores() == expected

    shutil.rmtree("outputs/sweeps")
    rainlab("run", "-m", *SWEEP)
    assert not any(read(path)["cache"]["fitted"] for path in latest_sweep().glob("*/run.json"))
    assert scores() == expected


def test_a_finished_run_is_reused_only_while_all_behind_it_is_the_same():
    Path("index.csv").write_text(
        "date,x\n" + "".join(f"{1999 + n // 12}-{n % 12 + 1:02d}-01,{n % 7}\n" for n in range(60))
    )
    index = "+covariates.x.path=index.csv"
    assert not was_copied(index)
    assert was_copied(index, "regime=hmm")  # Climatology has no regime.
    assert not was_copied(index, "seed=1")
    assert not was_copied(index, "metrics=interval")
    Path("index.csv").write_text(Path("index.csv").read_text().replace(",3\n", ",4\n"))
    assert not was_copied(index)
    write_rain(seed=1)
    assert not was_copied(index)
    (max(Path("outputs/runs").iterdir()) / "scores.csv").write_text("edited")
    assert not was_copied(index)


def test_the_command_shows_and_clears_only_what_is_the_caches():
    rainlab("run", *UNTRACKED, "cache.dir=outputs")
    (mine := Path("outputs/stages/a/b/notes.txt")).parent.mkdir(parents=True)
    mine.write_text("keep")
    assert "forecaster=climatology" in rainlab("cache", "--dir", "outputs").out
    assert rainlab("cache", "clear", "--dir", "outputs").code == 0
    assert "is empty" in rainlab("cache", "--dir", "outputs").out
    assert mine.exists()
    assert list(Path("outputs/runs").glob("*/run.json"))
