"""`rainlab fill`: complete records from one with gaps."""

import argparse
from pathlib import Path
from typing import Any

import hydra

from rainlab.api import fit
from rainlab.cli.hydra_config import register_groups, resolve
from rainlab.cli.hydra_errors import explained, is_config_error
from rainlab.cli.quoting import file_and_overrides
from rainlab.cli.run import refuse_dashes
from rainlab.cli.signals import stopping_cleanly
from rainlab.errors import RainlabError
from rainlab.filling.api import MEMBERS
from rainlab.filling.filled_record import TOO_SMOOTH, FilledRecord
from rainlab.filling.improbable import LEVEL, require_level
from rainlab.filling.output import require_free, side_files, write_filled
from rainlab.reading.records import read_record
from rainlab.registry import bundled
from rainlab.runs.plan import Settings

_SCORING = ("task", "split", "metrics", "reference", "baselines")
_SHOWN = 5
_CONTENTS = {"estimate": "the best estimate", "gaps": "each filled value with its interval"}


def main(arguments: list[str]) -> int:
    refuse_dashes([word for word in arguments if not word.startswith(("--members", "--seed"))])
    given = _parser().parse_intermixed_args(arguments)
    numbers = {"members": given.members, "seed": given.seed}
    words = file_and_overrides(given.words)
    words += [f"{key}={value}" for key, value in numbers.items() if value is not None]
    settings, out = Settings.from_config(_composed(words)), given.out.expanduser()
    require_level(given.level)
    require_free(out, given.overwrite, settings.data.path)
    record, run = read_record(settings.data), settings.run
    model = fit(
        record, settings.forecaster, covariates=settings.covariates, task="fill", seed=run.seed
    )
    filled = FilledRecord(model, record, run.members, run.seed, given.level)
    with stopping_cleanly():
        write_filled(filled, out, given.overwrite)
    print(_summary(filled, out))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab fill",
        description="Fill the gaps in a record, and list its improbable values.",
        epilog="KEY=VALUE is an option of the data or the model, such as data.sites=stations.csv "
        "or forecaster=normal_ratio. `rainlab run task=fill` scores a model on your record.",
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="FILE [KEY=VALUE ...]", help="with no FILE, made-up rain")
    add("--out", type=Path, default=Path("filled.nc"), help="a .nc or .csv file (filled.nc)")
    add("--members", type=int, help=f"complete records to write (default {MEMBERS})")
    add("--seed", type=int, help="default 0")
    add("--level", type=float, default=LEVEL, help=f"list values rarer than this ({LEVEL:g})")
    add("--overwrite", action="store_true", help="replace the files if they exist")
    return parser


def _composed(words: list[str]) -> dict[str, Any]:
    for word in words:
        key = word.lstrip("+~").partition("=")[0]
        if key.partition(".")[0] in _SCORING and word != "task=fill":
            raise RainlabError(f"{key} is for scoring a model: use `rainlab run task=fill`.")
    words = ["task=fill", f"members={MEMBERS}", *words]
    register_groups(words)
    try:
        with hydra.initialize_config_dir(str(bundled("conf")), version_base="1.3"):
            return resolve(hydra.compose("config", words), words)
    except Exception as error:
        raise explained(error) if is_config_error(error) else error from None


def _summary(filled: FilledRecord, out: Path) -> str:
    record, gaps, files = filled.record, filled.missing, side_files(out)
    lines = [
        f"Filled {gaps.sum():,} missing value(s), {gaps.mean():.1%} of {len(record.sites)} "
        f"site(s), {record.days.span()}, with {filled.model.forecaster.name}."
    ]
    if record.synthetic:
        lines.append("SYNTHETIC: this rain is made up. Name a file of your own.")
    if blank := gaps.all(axis=1).sum():
        lines.append(f"{blank:,} day(s) have no gauge at all, so little is known of their rain.")
    if record.totals:
        lines.append(f"{len(record.totals):,} total(s) over several days were shared among them.")
    interval = f"its {filled.coverage:.0%} interval"
    extra = "" if "estimate" in files else f"; a best estimate, {interval} and a flag"
    lines += ["", f"{out}: {filled.members} complete record(s){extra}"]
    lines += [f"{files[name]}: {what}" for name, what in _CONTENTS.items() if name in files]
    lines += [TOO_SMOOTH]
    if (table := filled.improbable) is not None:
        lines += ["", f"{files['improbable']}: {len(table):,} improbable value(s), none changed"]
        lines += [
            f"  {row.date} {row.site}: {row.observed:g} mm where {row.expected:g} was expected, "
            f"{row.doubt}"
            for row in table.head(_SHOWN).itertuples()
        ]
    return "\n".join(lines)
