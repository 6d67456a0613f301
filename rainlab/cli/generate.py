"""`rainlab generate`: synthetic rain from a fitted model."""

import argparse
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rainlab.errors import RainlabError
from rainlab.generation.job import DEFAULT_YEARS, Job, check_destination
from rainlab.generation.request import RAIN, Request
from rainlab.generation.sources import refitted
from rainlab.model import load_model


def main(arguments: list[str]) -> int:
    given = vars(_parser().parse_args(arguments))
    folder, out, refit, overwrite = (given.pop(k) for k in ("folder", "out", "refit", "overwrite"))
    request = _request({name: value for name, value in given.items() if value is not None})
    check_destination(out, overwrite)
    job = Job(refitted(folder) if refit else load_model(folder), request)
    attrs = job.attributes()
    which = " (the whole record)" if refit else ""
    if not refit and (folder / "config.yaml").is_file():
        which = " (the run's training days; --refit uses the whole record)"
    print(f"Model:  {attrs['forecaster']}, fitted on {attrs['fitted_on']}{which}")
    if "," in attrs["fitted_seasons"]:
        print(f"        in the seasons that begin in {attrs['fitted_seasons']}")
    print(f"Driver: {attrs['driver']}", flush=True)
    if request.stressed:
        factors = [
            (k[7:].replace("_", " "), v) for k, v in attrs.items() if k.startswith("stress_")
        ]
        print("Stress: " + ", ".join(f"{name} x {value:.3g}" for name, value in factors))
    with _stopping_cleanly():
        job.write(out, overwrite)
    size = f"{request.members} member(s) x {job.years} year(s) x {len(job.model.layout.sites)}"
    print(f"Wrote {out}: {size} site(s), {attrs['period']}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab generate", description="Write synthetic daily rain from a fitted model."
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="RUN_FOLDER", help="a run folder, or a saved model")
    add("--out", type=Path, required=True, metavar="FILE", help="a .nc or .csv file")
    add("--years", type=int, help=f"years or seasons (default {DEFAULT_YEARS}, or the driver's)")
    add("--members", type=int, help="independent series (default 1)")
    add("--seed", type=int, help="default 0")
    add("--start", type=int, metavar="YEAR", help="default: after the fit, or the driver's first")
    add("--calendar", help="standard, noleap, 360_day, ... (default: the record's)")
    add("--refit", action="store_true", help="fit again, on the whole record")
    add("--overwrite", action="store_true", help="replace FILE if it exists")

    add = parser.add_argument_group(
        "what drives the model",
        "By default, training years are resampled. NAME is a covariate of the model, and may be "
        "left out if there is only one. Repeat an option for several covariates.",
    ).add_argument
    for flag, value, what in (
        ("--driver", "FILE", "take the covariate from this file"),
        ("--variable", "VARIABLE", "the variable to read from that file"),
        ("--baseline", "FILE", "that source's own reference period: a file, or years as 1981:2010"),
        ("--constant", "VALUE", "hold an index at this value, in its own units"),
    ):
        add(flag, action="append", metavar=f"[NAME=]{value}", help=what)
    add("--resample", action="store_true", help="draw the driver's years at random")
    add(
        "--terciles",
        metavar="[NAME=]LOW,MID,HIGH",
        help="an outlook's probabilities: for the rain, or with NAME for that index",
    )
    add("--outlook-months", metavar="M,M,...", help="the outlook's months (default: all)")

    add = parser.add_argument_group("stress tests").add_argument
    for flag, what in (
        ("--mean", "on mean rain (default 1)"),
        ("--wet-days", "on the number of wet days, at the same mean (default 1)"),
        (
            "--extremes",
            "on the heaviest 5%% of wet days, at the same mean (default: as the others)",
        ),
    ):
        add(flag, type=float, metavar="FACTOR", help=what)
    return parser


def _request(given: dict[str, Any]) -> Request:
    for key in ("driver", "variable", "baseline", "constant"):
        pairs = [_named(text) for text in given.get(key, [])]
        given[key] = dict(pairs)
        if len(given[key]) < len(pairs) or ("" in given[key] and len(pairs) > 1):
            raise RainlabError(f"Repeated --{key} options must each start with another NAME=.")
    given["constant"] = {k: _number(v, float, "--constant") for k, v in given["constant"].items()}
    if "terciles" in given:
        name, chances = _named(given["terciles"])
        given["terciles"] = [_number(text, float, "--terciles") for text in chances.split(",")]
        given["terciles_of"] = name or RAIN
    if "outlook_months" in given:
        months = given["outlook_months"].strip("[]").split(",")
        given["outlook_months"] = [_number(text, int, "--outlook-months") for text in months]
    return Request(**given)


def _named(text: str) -> tuple[str, str]:
    """`NAME=VALUE` or `VALUE`. A file whose name has an equals sign is a value."""
    match = re.fullmatch(r"([^=/\\]+)=(.*)", text)
    return (match[1], match[2]) if match and not Path(text).exists() else ("", text)


def _number(text: str, kind: type, flag: str) -> Any:
    try:
        return kind(text)
    except ValueError:
        raise RainlabError(f"{flag} needs numbers, not '{text}'.") from None


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A scheduler's SIGTERM acts as Ctrl-C, so that the unfinished file is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
