"""`rainlab design`: return levels of storms, dry spells and droughts."""

import argparse
from pathlib import Path

from rainlab.cli.arguments import add_catchment, numbers
from rainlab.design_values.api import design
from rainlab.design_values.criteria import Criteria
from rainlab.design_values.result import PAGE, TABLE, require_free
from rainlab.generation.sources import record_of_run

_LISTS = {"periods": float, "days": int, "droughts": int}


def main(arguments: list[str]) -> int:
    given = _parser().parse_args(arguments)
    fields = Criteria.option_fields()
    options = {k: v for k, v in vars(given).items() if k in fields and v is not None}
    for name in options.keys() & _LISTS:
        options[name] = numbers(options[name], _LISTS[name], Criteria.key(name))
    require_free(given.out, given.overwrite)
    values = design(
        given.folder,
        record_of_run(given.folder, given.data) if given.data else None,
        weights=given.weights or "equal",
        boundary=given.boundary,
        refit=given.refit,
        **options,
    )
    values.save(given.out, overwrite=given.overwrite)
    print(f"{values}\n\nEvery site: {given.out / TABLE}\nPage:       {given.out / PAGE}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab design", description="Return levels of storms, dry spells and droughts."
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="RUN_FOLDER", help="a run folder, or a saved model")
    add("--out", type=Path, default=Path("design"), metavar="FOLDER", help="default: design")
    add("--data", metavar="FILE", help="the record, if it is no longer where the run read it")
    add("--refit", action="store_true", help="fit again, on the whole record")
    add("--overwrite", action="store_true", help="replace earlier results in FOLDER")
    add_catchment(parser)
    for name, default in Criteria.defaults().items():
        about = Criteria.option_fields()[name].metadata["help"]
        if name in _LISTS:
            usual = ",".join(f"{value:g}" for value in default)
            add(Criteria.key(name), metavar="N,N,...", help=f"{about} (default {usual})")
        else:
            usual = "2,000 to 10,000, by the number of sites" if default is None else default
            add(Criteria.key(name), type=type(default or 0), help=f"{about} (default {usual})")
    return parser
