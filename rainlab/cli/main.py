"""The `rainlab` command: choosing a subcommand, and showing a user's mistake as one message."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

import rainlab
from rainlab.errors import RainlabError, unknown
from rainlab.runs.logs import terminal_log

#: Each is a module of this package with `main(arguments) -> exit code`, imported when called.
COMMANDS = {
    "choose": "compare the models that suit a file, and refit the best",
    "run": "fit, score and report a model; -m sweeps",
    "inspect": "show what is read from a file, and how",
    "compare": "rank finished runs",
    "forecast": "issue a forecast of the coming days from a fitted model",
    "generate": "write synthetic rain from a fitted model",
    "design": "return levels of storms, dry spells and droughts",
    "fill": "fill the gaps in a record, and list its improbable values",
    "plugins": "list the components and their options",
    "ui": "open the MLflow UI on the runs",
    "log": "log run folders to MLflow",
    "cache": "show or clear the stage cache",
}


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a code page, which lacks most scripts.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    command, *arguments = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        listing = "\n".join(f"  {name:<10}{what}" for name, what in COMMANDS.items())
        print(f"usage: rainlab COMMAND [--help] ...\n\n{listing}")
        return 0
    if command == "--version":
        print(f"rainlab {rainlab.__version__}")
        return 0
    try:
        if command not in COMMANDS:
            raise unknown("command", command, COMMANDS)
        with terminal_log():
            return importlib.import_module(f"rainlab.cli.{command}").main(arguments)
    except BrokenPipeError:
        # The reader of the output, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (RainlabError, OSError) as error:
        if os.environ.get("RAINLAB_DEBUG"):
            raise
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError as error:
        if os.environ.get("RAINLAB_DEBUG"):
            raise
        print(
            f"Error: Out of memory. {str(error) or 'An allocation failed'}. Lower the members "
            "or the parallel jobs, or crop the record with data.bbox, data.years or data.months.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
