"""`rainlab generate`: synthetic rain from a fitted model."""

import argparse
from pathlib import Path
from typing import Any

import yaml

from rainlab.cli.arguments import add_catchment, named, number, numbers
from rainlab.cli.signals import stopping_cleanly
from rainlab.data.catchment import catchment_weights
from rainlab.errors import RainlabError
from rainlab.generation.destination import Destination
from rainlab.generation.observed import with_observed
from rainlab.generation.request import RAIN, Request
from rainlab.generation.sources import open_model
from rainlab.generation.stream import DEFAULT_YEARS, Generation
from rainlab.interfaces.writer import Writer
from rainlab.registry import registry
from rainlab.runs.run_folder import is_refitted


def main(arguments: list[str]) -> int:
    given = _parser().parse_args(arguments)
    folder, refit, fields = given.folder, given.refit, Request.option_fields()
    request = _request({k: v for k, v in vars(given).items() if k in fields and v is not None})
    options = {name: _plain(text) for name, text in map(named, given.option or [])}
    destination = Destination(given.out, options | {"name": given.format}, given.overwrite)
    model, weights = open_model(folder, refit, with_weather=True), None
    request = with_observed(request, folder, model)
    if given.catchment or given.weights or given.boundary:
        weights = catchment_weights(model.layout, given.weights or "equal", given.boundary)
    generation = Generation(model, request, weights, destination.writer)
    destination.writer.check(generation.outline)
    attrs = generation.attributes()
    whole = refit or is_refitted(folder)
    which = " (the whole record)" if whole else ""
    if not whole and (folder / "config.yaml").is_file():
        which = " (the run's training days; --refit uses the whole record)"
    print(f"Model:  {attrs['forecaster']}, fitted on {attrs['fitted_on']}{which}")
    if "," in attrs["fitted_seasons"]:
        print(f"        in the seasons that begin in {attrs['fitted_seasons']}")
    print(f"Driver: {attrs['driver']}", flush=True)
    if model.weather:
        variables = model.weather.attrs()
        names = [name + " (estimated)" * ("estimated" in own) for name, own in variables.items()]
        print(f"Weather: {', '.join(names)}, from {attrs['weather']}")
        print(f"Climate: {attrs['climate']}", flush=True)
    if generation.so_far:
        print(f"Observed until {generation.so_far.last}, and generated after it.")
    if request.stressed:
        factors = [
            (k[7:].replace("_", " "), v) for k, v in attrs.items() if k.startswith("stress_")
        ]
        print("Stress: " + ", ".join(f"{name} x {value:.3g}" for name, value in factors))
    with stopping_cleanly():
        generation.write(destination)
    where = f"{len(model.layout.sites)} site(s)" if weights is None else "the catchment's mean"
    size = f"{request.members} member(s) x {generation.years} year(s) x {where}"
    print(f"Wrote {given.out}: {size}, {attrs['period']}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab generate", description="Write synthetic daily rain from a fitted model."
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="RUN_FOLDER", help="a run folder, or a saved model")
    add("--out", type=Path, required=True, metavar="PATH", help="a .nc or .csv file, or a folder")
    formats = ", ".join(writer.name for writer in registry().of_kind(Writer))
    add("--format", help=f"{formats} (default: by the ending of PATH)")
    add("--option", action="append", metavar="KEY=VALUE", help="see `rainlab plugins FORMAT`")
    add("--years", type=int, help=f"years or seasons (default {DEFAULT_YEARS}, or the driver's)")
    add("--members", type=int, help="independent series (default 1)")
    add("--seed", type=int, help="default 0")
    add("--start", type=int, metavar="YEAR", help="default: after the fit, or the driver's first")
    add("--calendar", help="standard, noleap, 360_day, ... (default: the record's)")
    add("--observed", metavar="FILE", help="continue the season that this rain ends in")
    add("--refit", action="store_true", help="fit again, on the whole record")
    add("--overwrite", action="store_true", help="replace what an earlier command wrote there")

    group = parser.add_argument_group("a catchment's mean in place of the sites")
    group.add_argument("--catchment", action="store_true", help="implied by the next two")
    add_catchment(group)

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

    add = parser.add_argument_group("temperatures, if the model has them").add_argument
    add("--climate-year", type=int, metavar="YEAR", help="on the trend (default: the fit's middle)")
    add("--warming", type=float, metavar="DEGREES", help="added to every day")
    return parser


def _request(given: dict[str, Any]) -> Request:
    for key in ("driver", "variable", "baseline", "constant"):
        pairs = [named(text) for text in given.get(key, [])]
        given[key] = dict(pairs)
        if len(given[key]) < len(pairs) or ("" in given[key] and len(pairs) > 1):
            raise RainlabError(f"Repeated --{key} options must each start with another NAME=.")
    given["constant"] = {k: number(v, float, "--constant") for k, v in given["constant"].items()}
    if "terciles" in given:
        name, chances = named(given["terciles"])
        given["terciles"] = numbers(chances, float, "--terciles")
        given["terciles_of"] = name or RAIN
    if "outlook_months" in given:
        given["outlook_months"] = numbers(given["outlook_months"], int, "--outlook-months")
    return Request(**given)


def _plain(text: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        return text
