"""`rainlab run`: a plain Hydra application."""

import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from pathlib import Path

import hydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from rainlab.cli.hydra_config import allow_options_of_swept, register_groups, top_level_keys
from rainlab.cli.hydra_errors import Escape, explained, is_config_error
from rainlab.cli.job import job
from rainlab.cli.sweep import SweepStart
from rainlab.errors import RainlabError
from rainlab.registry import bundled


def main(arguments: list[str]) -> int:
    for word in arguments:
        key = word[2:].partition("=")[0]
        if word.startswith("--") and key.partition(".")[0] in top_level_keys():
            raise RainlabError(f"Options of a run have no dashes: write {key}=VALUE.")
    # Hydra takes its flags before or after the overrides, but not among them.
    arguments = allow_options_of_swept([_quoted(_with_home(word)) for word in arguments])
    arguments.sort(key=lambda word: word not in ("-m", "--multirun"))
    register_groups(arguments)
    code, interrupted = 0, False
    try:
        _run_hydra(arguments)
    except KeyboardInterrupt:
        interrupted = True
        raise
    finally:
        if SweepStart.started:
            code = SweepStart.started.pop().finish(interrupted)
    return code


def _run_hydra(arguments: list[str]) -> None:
    try:
        with _as_hydra_process(arguments):
            hydra.main(str(bundled("conf")), "config", version_base="1.3")(job)()
    except Escape as escape:
        raise escape.__cause__ or escape from None
    except Exception as error:
        if is_config_error(error):
            raise explained(error) from error
        if isinstance(error, BrokenExecutor) or type(error).__module__.startswith("submitit"):
            raise RainlabError(
                f"The launcher lost a job, or could not start it: "
                f"{' '.join(str(error).split())[:400]} The same command reuses what has finished."
            ) from error
        raise


@contextmanager
def _as_hydra_process(arguments: list[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, and prints errors unless told not to. A kill acts as Ctrl-C does."""
    argv, sys.argv = sys.argv, ["rainlab run", *arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"
    in_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main else None
    try:
        yield
    finally:
        sys.argv = argv
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def _with_home(argument: str) -> str:
    """The shell does not expand this `~`, and Hydra would create a folder of that name."""
    folders = r"^((?:output\.root|hydra\.run\.dir|hydra\.sweep\.dir)=['\"]?)~(?=/|$)"
    return re.sub(folders, lambda found: f"{found[1]}{Path.home()}", argument)


def _quoted(argument: str) -> str:
    """Quote a plain value that Hydra's grammar refuses, such as a path with an accent."""
    if not (found := re.fullmatch(r"(\+{0,2}[\w.]+)=([^'\"\[\]{},\\]+)", argument)):
        return argument
    if re.fullmatch(r"[\w./*-]+", found[2], re.ASCII) or re.fullmatch(r"\w+\(.*\)", found[2]):
        return argument
    try:
        OverridesParser.create().parse_override(argument)
    except HydraException:
        return f"{found[1]}='{found[2]}'"
    return argument
