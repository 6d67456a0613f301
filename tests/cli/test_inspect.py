import json
from pathlib import Path

import pandas as pd
import pytest

from rainlab.cli.main import main
from tests.plugins.readers.samples import write

TABLE = "Fecha;007;b\n13/01/2001;0,04;1,5\n14/01/2001;-5;2,5\n"


def test_json_has_the_figures_as_read(capsys):
    assert main(["inspect", write(TABLE), "--json", "data.stations=[007,b]", "data.units=cm"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["sites"], facts["start"], facts["end"]) == (2, "2001-01-13", "2001-01-14")
    assert facts["valid_values"] == 3
    assert facts["mean_mm_per_day"] == pytest.approx(40.4 / 3)
    assert [(s["id"], s["coverage"], s["lat"]) for s in facts["per_site"]] == [
        ("007", 0.5, None),
        ("b", 1, None),
    ]


def test_the_text_shows_guesses_coverage_and_warnings(capsys):
    assert main(["inspect", write(TABLE.replace(";b", ";b\x1b[2J"))]) == 0
    text = capsys.readouterr().out
    for said in ("semicolons", "day first", "comma", "mm are assumed", "50.0%", "-5 at 007"):
        assert said in text
    assert "\x1b" not in text


def test_an_index_is_shown_as_one(capsys):
    assert main(["inspect", write("SEAS YR TOTAL ANOM\nDJF 1950 24.7 -1.5\n")]) == 0
    assert "3-month means" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["data.unit=in"], "Did you mean 'units'"),
        (["units=in"], "data.units"),
        (["other.csv"], "a glob in quotes"),
        (["data.years=2001"], "data.years must be a list"),
    ],
)
def test_a_mistake_is_one_message(capsys, words, message):
    assert main(["inspect", write(TABLE), *words]) == 1
    assert message in capsys.readouterr().err


def test_a_runs_report_has_the_same_notes_and_warnings():
    days = pd.date_range("2001-01-01", "2003-12-31")
    write("date,a\n" + "".join(f"{d:%F},{d.day % 4 * 2.5 or -(d.dayofyear == 4)}\n" for d in days))
    options = ["forecaster=climatology", "members=2", "metrics=errors", "objective=mae"]
    options += ["tracking.enabled=false", "hydra.run.dir=run"]
    assert main(["run", "data.path=rain.csv", *options]) == 0
    report = Path("run/report.html").read_text(encoding="utf-8")
    assert "3 value(s) are negative" in report
    assert "mm are assumed" in report
