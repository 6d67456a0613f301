"""`rainlab forecast`: the coming days' rain from a fitted model and the newest record."""

import argparse
from pathlib import Path

from rainlab.cli.arguments import add_catchment, named, numbers
from rainlab.cli.data_presets import data_options
from rainlab.errors import RainlabError
from rainlab.forecasting.api import forecast
from rainlab.forecasting.chances import Products
from rainlab.forecasting.result import require_free

_LISTS = "thresholds", "quantiles"


def main(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)
    fields = Products.option_fields()
    options = {k: v for k, v in vars(given).items() if k in fields and v is not None}
    for name in options.keys() & set(_LISTS):
        options[name] = numbers(options[name], float, Products.key(name))
    drivers = dict(map(named, given.driver))
    if len(drivers) < len(given.driver):
        raise RainlabError("Repeated --driver options must each start with another NAME=.")
    of_file = data_options(given.words)
    for path in given.out:
        require_free(path, given.overwrite)
    issued = forecast(
        given.folder,
        given.data or of_file.pop("path", None),
        driver=drivers,
        origin=given.origin,
        weights=given.weights or "equal",
        boundary=given.boundary,
        data_options=of_file,
        **options,
    )
    print(issued, flush=True)
    for path in given.out:
        issued.save(path, overwrite=given.overwrite)
        print(f"Wrote {path}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab forecast", description="The chances and amounts of rain in the coming days."
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="RUN_FOLDER", help="a run folder, or a saved model")
    add("words", nargs="*", metavar="data.KEY=VALUE", help="where FILE is unlike the run's own")
    add("--data", metavar="FILE", help="the rain up to today (default: the run's file, read again)")
    add(
        "--driver",
        metavar="[NAME=]FILE",
        help="today's model run, or a newer covariate",
        action="append",
        default=[],
    )
    add(
        "--origin", metavar="DATE", help="the day before the first one forecast (default: the last)"
    )
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help=".csv, .nc or .html; may be repeated",
        action="append",
        default=[],
    )
    add("--overwrite", action="store_true", help="replace those files")
    add_catchment(parser)
    for name, default in Products.defaults().items():
        about = Products.option_fields()[name].metadata["help"]
        if name in _LISTS:
            usual = ",".join(f"{value:g}" for value in default)
            add(Products.key(name), metavar="N,N,...", help=f"{about} (default {usual})")
        else:
            usual = "the model's" if default is None else default
            add(Products.key(name), type=int, help=f"{about} (default {usual})")
    return parser
