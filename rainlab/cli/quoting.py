"""Plain values on the command line that Hydra's grammar would refuse or alter, such as paths."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from rainlab.cli.names import holds_names
from rainlab.errors import RainlabError


def file_and_overrides(words: Sequence[str]) -> list[str]:
    """From the `FILE [KEY=VALUE ...]` of a command."""
    files = [word for word in words if "=" not in word or Path(word).exists()]
    if len(files) > 1:
        raise RainlabError(
            f"'{files[1]}' is neither a KEY=VALUE option nor the only file. For several files "
            "give their folder, or a glob in quotes; for the gauges' places, data.sites=FILE."
        )
    options = [for_hydra(word) for word in words if word not in files]
    return [*(f"data.path={literal(file)}" for file in files), *options]


def for_hydra(argument: str) -> str:
    """What Hydra can read is left alone, so its own quotes and escapes keep their meaning."""
    found = re.fullmatch(r"(\+{0,2}[\w.]+)=(.+)", _with_home(argument))
    if not found:
        return argument
    key, value = found.groups()
    if holds_names(key) and value != "null" and not re.match(r"\$\{|choice\(|range\(", value):
        return f"{key}={_names(value, is_list=key.endswith(('.stations', '.date_columns')))}"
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


def _names(value: str, is_list: bool) -> str:
    """A list of names, or the names of a sweep. A comma before a space belongs to its name."""
    if is_list and (lists := re.fullmatch(r"\[(.*)\]", value)):
        swept = re.split(r"\] *, *\[", lists[1])
        return ",".join(f"[{','.join(map(_name, _items(own, ',')))}]" for own in swept)
    items = _items(value, r",(?! )") if value.strip(", ") else [value]
    return ",".join(f"[{_name(item)}]" if is_list else _name(item) for item in items)


def _items(text: str, comma: str) -> list[str]:
    """Split at `comma`, but not within quotes or brackets."""
    whole = r"""(?:(?<![^, ])(?:'(?:\\.|[^'])*'|"(?:\\.|[^"])*")|\([^()]*\)|\\,|"""
    return [
        item.strip(" ") for item in re.findall(f"{whole}(?!{comma}).)+", text) if item.strip(" ")
    ]


def _name(text: str) -> str:
    """Quoted, unless Hydra reads it as text or as a whole number with the very same digits."""
    if _is_read_whole(text):
        override = OverridesParser.create().parse_override(f"key={text}")
        read = None if override.is_sweep_override() else override.value()
        if (
            (isinstance(read, str) and "(" not in text)
            or text[0] in "'\""
            or (type(read) is int and str(read) == text)
        ):
            return text
    return _quoted(text)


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
