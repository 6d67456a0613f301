"""Errors whose message is written for the user, and shown without a traceback."""

import difflib
from collections.abc import Iterable


class RainlabError(Exception):
    """A mistake in the input or the options. The message names the cause and the remedy."""


class PluginError(RainlabError):
    """A component broke the contract of its kind."""


class Unsuited(RainlabError):
    """A component cannot serve this record or task."""


class LeakError(RainlabError):
    """A prediction depended on data that its task hides."""


def unknown(what: str, name: str, valid: Iterable[str]) -> RainlabError:
    """The error for a name that does not exist: it lists the ones that do."""
    names = sorted(valid)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return RainlabError(f"Unknown {what} '{name}'.{hint} Valid: {', '.join(names) or 'none'}.")
