"""`rainlab run`: a plain Hydra application."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import hydra

from rainlab.cli.hydra_config import allow_options_of_swept, register_groups, top_level_keys
from rainlab.cli.hydra_errors import Escape, explained, is_config_error
from rainlab.cli.job import job
from rainlab.cli.quoting import for_hydra
from rainlab.cli.rehearsal import rehearsing
from rainlab.cli.status import showing
from rainlab.cli.sweep import RunningSweep, SweepStart
from rainlab.cli.workarounds import help_as_text
from rainlab.errors import RainlabError
from rainlab.registry import bundled


def main(arguments: list[str]) -> int:
    return run(arguments, RunningSweep.finish)


def run(arguments: list[str], finish: Callable[[RunningSweep, bool], int]) -> int:
    """`finish` ends a sweep, is told whether it was interrupted, and returns the exit code."""
    refuse_dashes(arguments)
    # Hydra takes its flags before or after the overrides, but not among them.
    arguments = allow_options_of_swept([for_hydra(word) for word in arguments])
    arguments.sort(key=lambda word: word not in ("-m", "--multirun"))
    # With any other flag Hydra prints something, and runs nothing.
    runs = all(word in ("-m", "--multirun") for word in arguments if word.startswith("-"))
    code, interrupted = 0, False
    with rehearsing(), showing("starting") if runs else nullcontext():
        register_groups(arguments)
        try:
            _run_hydra(arguments)
        except KeyboardInterrupt:
            interrupted = True
            raise
        finally:
            if SweepStart.started:
                sweep = SweepStart.started.pop()
                sweep.running.close()
                with showing("ranking"):
                    code = finish(sweep, interrupted)
    return code


def refuse_dashes(arguments: list[str]) -> None:
    for word in arguments:
        key = word[2:].partition("=")[0]
        if word.startswith("--") and key.partition(".")[0] in top_level_keys():
            raise RainlabError(f"Options of a run have no dashes: write {key}=VALUE.")


def _run_hydra(arguments: list[str]) -> None:
    try:
        with _as_hydra_process(arguments), help_as_text():
            hydra.main(str(bundled("conf")), "config", version_base="1.3")(job)()
    except Escape as escape:
        raise escape.__cause__ or escape from None
    except Exception as error:
        if is_config_error(error):
            raise explained(error) from error
        if type(error).__module__.startswith("submitit"):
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
