"""Arguments that several commands take."""

import re
from pathlib import Path
from typing import Any

from rainlab.errors import RainlabError


def add_catchment(parser: Any) -> None:
    parser.add_argument(
        "--weights", help="equal (the default), thiessen, or a table of site ids and weights"
    )
    parser.add_argument(
        "--boundary", type=Path, metavar="GEOJSON", help="the catchment's outline, in degrees"
    )


def number(text: str, kind: type, flag: str) -> Any:
    try:
        return kind(text)
    except ValueError:
        raise RainlabError(f"{flag} needs numbers, not '{text}'.") from None


def numbers(text: str, kind: type, flag: str) -> list[Any]:
    """From `1,2,3` or `[1,2,3]`."""
    return [number(part, kind, flag) for part in text.strip("[]").split(",")]


def named(text: str) -> tuple[str, str]:
    """`NAME=VALUE` or `VALUE`. A file whose name has an equals sign is a value."""
    match = re.fullmatch(r"([^=/\\]+)=(.*)", text)
    return (match[1], match[2]) if match and not Path(text).exists() else ("", text)
