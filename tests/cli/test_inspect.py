import json
from pathlib import Path

import pandas as pd
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

import rainlab
from rainlab.cli.main import main
from rainlab.cli.quoting import for_hydra
from tests.configs import config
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


ODD = "Report 7\nwhen|007|1_2\n(-)|(cm)|(cm)\n2001.044|0.5|1\n2001.045|0|2\nChecked 3 times\n"
STATED = ["data.header_row=2", "data.first_row=4", "data.date_format=%Y.%j", "data.stations=[1_2]"]


def test_the_first_lines_show_how_rows_and_columns_were_taken(capsys):
    assert main(["inspect", write(ODD), *STATED]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"1 above Report 7", "2 header when|007|1_2", "4 values 2001.044|0.5|1"} <= set(lines)
    assert {"6 skipped Checked 3 times", "1 when 2001.044 date", "3 1_2 1 rain"} <= set(lines)


@pytest.mark.parametrize(
    ("content", "shown", "remedy"),
    [
        (ODD, "4 not read 2001.044|0.5|1", "data.date_columns"),
        ("date,tmax,x,y\n2001-01-13,3,1,2\n", "3 x 1 not used", "data.variable"),
    ],
)
def test_a_refusal_shows_the_first_lines_too(capsys, content, shown, remedy):
    assert main(["inspect", write(content)]) == 1
    said = " ".join(capsys.readouterr().err.split())
    assert shown in said
    assert remedy in said.partition("Error:")[2]


def test_saved_options_serve_inspect_and_a_run_on_another_file(capsys):
    assert main(["inspect", write(ODD), *STATED, "--save", "agency"]) == 0
    assert main(["inspect", "rain.csv", *STATED, "--save", "agency"]) == 1
    capsys.readouterr()
    other = write(ODD.replace("|2\n", "|4\n"), "other.csv")
    assert main(["inspect", other, "data=agency", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean_mm_per_day"] == 25
    record = rainlab.read(**config("data=agency", f"data.path={other}")["data"])
    assert (record.sites.tolist(), record.values.tolist()) == (["1_2"], [[10], [40]])


NAMES = ["007", "010", "222848_00045_00006", "1e3", "1.10", "no", "true", "Rain (mm)", "São Paulo"]


@pytest.mark.parametrize("name", [*NAMES, "Rain, total [mm]", "O'Hare", "sum(mm)", "[a]", "a=b: c"])
def test_a_name_on_the_command_line_stays_as_typed(name):
    parse = OverridesParser.create().parse_override
    assert str(parse(for_hydra(f"+covariates.x.variable={name}")).value()) == name
    if name in NAMES:
        assert parse(for_hydra(f"data.stations=[{name}, x]")).value() == [name, "x"]
        assert parse(for_hydra(f"data.sheet={name},x")).is_sweep_override()


def test_names_in_yaml_stay_as_written():
    text = f"members: 1_0\ndata:\n  sheet: 1.10\n  stations: [{', '.join(NAMES)}]\n"
    write(text, "experiments/mine.yaml")
    found = config("experiment=mine")
    assert (found["members"], found["data"]["sheet"], found["data"]["stations"]) == (
        10,
        "1.10",
        NAMES,
    )


def test_a_covariate_is_screened_as_in_a_run(capsys, caplog):
    table = "date,slp\n2001-01-13,1010\n2001-01-14,9999.9\n2001-01-15,1020\n"
    assert main(["inspect", write(table), "--covariate", "--json"]) == 0
    shown = capsys.readouterr()
    facts = json.loads(shown.out)
    assert (facts["valid_values"], facts["mean"]) == (2, 1015)
    assert "9999.9" in shown.err + caplog.text
