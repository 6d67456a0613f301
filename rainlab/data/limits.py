"""The largest inputs that are read."""

from rainlab.errors import RainlabError

MAX_RECORD_VALUES = 1_000_000_000
MAX_UNPACKED_BYTES = 4 * 10**9


def require_record_size(source: object, days: int, sites: int) -> None:
    if days * sites > MAX_RECORD_VALUES:
        raise RainlabError(
            f"{source} has {days:,} days x {sites:,} sites, and the limit is "
            f"{MAX_RECORD_VALUES:,} values. Crop it with data.bbox, data.years or data.months, or "
            "name fewer files."
        )


def require_unpacked_size(source: object, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise RainlabError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. Unpack "
            "it yourself, and name the files that you need with a glob."
        )
