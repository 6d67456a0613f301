"""Plain values on the command line that Hydra's grammar would refuse or alter, such as paths."""

import os
import re
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException


def for_hydra(argument: str) -> str:
    """What Hydra can read is left alone, so its own quotes and escapes keep their meaning."""
    found = re.fullmatch(r"(\+{0,2}[\w.]+)=(.+)", _with_home(argument))
    if not found:
        return argument
    key, value = found.groups()
    if re.fullmatch(r"[\w./*-]+", value, re.ASCII):
        return found[0]
    if os.path.lexists(value) and not re.fullmatch(r"['\"].*", value):
        return f"{key}={literal(value)}"
    if _is_read_whole(value) or re.fullmatch(r"['\"{].*|\w+\(.*\)|\[[^\]]*", value):
        return found[0]
    if "${" in value:
        return f"{key}={_quoted(value)}"
    listed = re.fullmatch(r"\[(.*)\]", value)
    items = ",".join(
        item if _is_read_whole(item) else _quoted(item.strip())
        for item in (listed[1] if listed else value).split(",")
    )
    return f"{key}=[{items}]" if listed else f"{key}={items}"


def literal(text: str) -> str:
    """A value that Hydra reads as this very text."""
    plain = re.fullmatch(r"[\w./*-]+", text, re.ASCII) and re.search(r"/|\.[a-z]", text)
    return text if plain or (text.isidentifier() and text.isascii()) else _quoted(text)


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _is_read_whole(value: str) -> bool:
    # Hydra takes the two backslashes of \\server\share for an escaped one.
    if re.search(r"(^|[,\[])\\\\[^\\]", value):
        return False
    try:
        OverridesParser.create().parse_override(f"key={value}")
    except HydraException:
        return False
    return True


def _with_home(argument: str) -> str:
    """The shell does not expand this `~`, and Hydra would create a folder of that name."""
    folders = r"^((?:output\.root|hydra\.run\.dir|hydra\.sweep\.dir)=['\"]?)~(?=[/\\]|$)"
    return re.sub(folders, lambda found: f"{found[1]}{Path.home()}", argument)
