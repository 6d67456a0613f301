"""`rainlab choose`: a sweep of the models that suit a file, and its winner refitted."""

import argparse
import logging
import shlex
from functools import partial
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from rainlab.choosing.best import BEST, rank, require_own, safest, what_best_holds, write_best
from rainlab.choosing.candidates import candidates_for, study_defaults
from rainlab.cli.hydra_config import register_groups, resolve
from rainlab.cli.hydra_errors import explained, is_config_error
from rainlab.cli.job import as_typed, try_logging
from rainlab.cli.quoting import file_and_overrides, literal
from rainlab.cli.run import refuse_dashes, run
from rainlab.cli.status import RunProgress, say, showing
from rainlab.cli.sweep import RunningSweep
from rainlab.comparison.leaderboard import Leaderboard
from rainlab.comparison.output import terminal_text, write_comparison
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.files import shown
from rainlab.reading.records import read_record
from rainlab.registry import KINDS, bundled, root_config
from rainlab.runs.logs import without_passwords
from rainlab.runs.plan import Settings

#: Runs that differ in one of these cannot be ranked together.
_FIXED = ("data", "task", "split", "experiment", "reference")
log = logging.getLogger(__name__)


def main(arguments: list[str]) -> int:
    refuse_dashes(arguments)
    given = _parser().parse_intermixed_args(arguments)
    with showing("reading the record"):
        words = file_and_overrides(given.words)
        if given.out:
            require_own((out := given.out.expanduser()) / BEST)
            words.append(f"hydra.sweep.dir={literal(str(out))}")
        words, record = _sweep_of(words + ["output.overwrite=true"] * given.overwrite)
        say(f"This is the sweep: {without_passwords(shlex.join(['rainlab', 'run', *words]))}\n")
        return run(words, partial(_finish, record))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "rainlab choose",
        description="Compare the models that suit your rain on every year of it, and refit the "
        "best on the whole record.",
        epilog="KEY=VALUE is any option of `rainlab run`, such as data.sites=stations.csv, "
        "data.months=[5,6,7,8] or task=forecast. forecaster=A,B names the candidates.",
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="FILE [KEY=VALUE ...]", help="with no FILE, made-up rain")
    add("--out", type=Path, metavar="FOLDER", help="default: outputs/sweeps/DATE_TIME")
    add("--overwrite", action="store_true", help="replace another study in FOLDER")
    return parser


def _sweep_of(words: list[str]) -> tuple[list[str], Record]:
    """The arguments of `rainlab run`, and the record, whose warnings have then been shown."""
    register_groups(words)
    lines = _parsed(words)
    typed = {line.key_or_group for line in lines}
    config, preset = _composed(lines)
    lines = [*_parsed([f"{key}={value}" for key, value in preset["params"].items()]), *lines]
    swept = {line.key_or_group for line in lines if line.is_sweep_override()}
    if fixed := sorted(key for key in swept if key.partition(".")[0] in _FIXED):
        raise RainlabError(
            f"{fixed[0]} has several values, and models are compared on one. Write a list as "
            "[a,b], or sweep with `rainlab run -m`."
        )
    added = [
        f"{key}={value}" for key, value in study_defaults().items() if _is_unset(key, config, typed)
    ]
    settings = Settings.from_config(_composed(_parsed([*words, *added]))[0])
    record = read_record(settings.data)
    candidates = candidates_for(settings, record)
    sites = f"{len(record.sites)} site{'s' * (len(record.sites) > 1)}"
    say(f"{record.source}: {sites}, {record.days.span()}, task={settings.task.name}.")
    if "forecaster" not in typed | swept:
        added.append(f"forecaster={','.join(candidates.names)}")
        if candidates.slow:
            say(f"Slow to train, so tried only with forecaster=: {', '.join(candidates.slow)}.")
    if "skip_unsuited" not in typed:
        added.append("skip_unsuited=true")
    if swept <= {"forecaster"} and "hydra.sweep.subdir" not in typed:
        added.append("hydra.sweep.subdir=${forecaster.name}")
    if preset["launcher"] == "basic" and "hydra/launcher" not in typed:
        added.append("hydra/launcher=joblib")
    return ["-m", *words, *added], record


def _parsed(words: list[str]) -> list[Override]:
    try:
        return OverridesParser.create().parse_overrides(words)
    except hydra.errors.HydraException as error:
        raise explained(error) from error


def _composed(lines: list[Override]) -> tuple[dict[str, Any], dict[str, Any]]:
    """What all candidates share, and what the experiment, if any, says of the sweep."""
    own = [
        str(line.input_line)
        for line in lines
        if not line.is_sweep_override()
        and line.key_or_group.partition(".")[0] not in set(KINDS) - {"metrics", "weather"}
        and not line.key_or_group.startswith("hydra.launcher.")
    ]
    try:
        with hydra.initialize_config_dir(str(bundled("conf")), version_base="1.3"):
            config = hydra.compose("config", own, return_hydra_config=True)
        sweep = {
            "params": as_typed(config.hydra.sweeper).get("params") or {},
            "launcher": config.hydra.runtime.choices["hydra/launcher"],
        }
    except Exception as error:
        raise explained(error) if is_config_error(error) else error from None
    shared = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    return resolve(shared, own), sweep


def _is_unset(key: str, config: dict[str, Any], typed: set[str]) -> bool:
    """Neither on the command line, nor changed by an experiment."""
    if any(name == key or name.startswith(f"{key}.") for name in typed):
        return False
    section, _, name = key.rpartition(".")
    if key == "split":
        return config[key]["name"] == "holdout" and not config[key]["test_start"]
    return (config[section] if section else config)[name] == (
        root_config()[section] if section else root_config()
    )[name]


def _finish(record: Record, sweep: RunningSweep, interrupted: bool) -> int:
    return sweep.finish(interrupted, partial(_conclude, record, sweep))


def _conclude(record: Record, sweep: RunningSweep, folders: list[Path]) -> str:
    board = rank(folders, sweep.services.compare, sweep.sweep.compare["objective"])
    first, best, progress = board.runs[0], sweep.folder / BEST, RunProgress(doing="")
    write_comparison([board], sweep.folder, what_best_holds(board, f"The folder {BEST}"))
    require_own(best)
    config = yaml.safe_load((first.folder / "config.yaml").read_text(encoding="utf-8"))
    refitting = f"refitting {first.parameters['forecaster']} on the whole record"
    with progress.following(), showing(lambda: (f"{refitting}: {progress.doing}", 0)):
        write_best(first, config, record, best)
    if sweep.services.store:
        try_logging(sweep.services.store, best)
    lines = [terminal_text([board], folders=False), "", what_best_holds(board, shown(best))]
    lines += [f"Comparison: {shown(sweep.folder / 'comparison.html')}"]
    return "\n".join(lines + [f"Next: rainlab {command}" for command in _next_steps(board, best)])


def _next_steps(board: Leaderboard, best: Path) -> list[str]:
    folder, task = shlex.quote(shown(best)), board.runs[0].manifest["task"]
    if task != "simulate":
        return [f"forecast {folder}"] if task == "forecast" else []
    design = f"design {folder}"
    if row := safest(board):
        other = shlex.quote(shown(board.runs[row].folder))
        design = f"design {other} --refit  # it has fewer known faults than the first"
    return [f"generate {folder} --years 100 --out rain.nc", design]
