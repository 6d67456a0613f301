"""Files from their providers, kept in a cache."""

import logging
import os
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from rainlab import RainlabError

log = logging.getLogger(__name__)

#: Seconds to connect, and to wait for the next bytes.
TIMEOUT = (10, 60)
RETRIES = 2
FRESH_DAYS = 30


class NotOnServer(RainlabError):
    """The server answers, and does not have the file."""


def download(url: str) -> Path:
    """The cached file. An old copy is renewed, and serves on if that fails."""
    import pooch
    import requests

    address = urlsplit(url)
    if mirror := os.environ.get("RAINLAB_MIRROR"):
        url = mirror.rstrip("/") + address.path
    root = Path(os.environ.get("RAINLAB_DOWNLOADS") or pooch.os_cache("rainlab")).expanduser()
    target = root / address.netloc / address.path.lstrip("/")
    if target.exists() and time.time() - target.stat().st_mtime < FRESH_DAYS * 86400:
        return target

    def fetch(url: str, file: str, owner: Any) -> None:
        try:
            pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)(url, file, owner)
        except requests.HTTPError as error:
            status = error.response.status_code
            if status < 500 and status != 429:  # Asking again would not help.
                fault = NotOnServer if status in (404, 410) else RainlabError
                raise fault(f"the server answers {status}") from None
            raise
        with Path(file).open("rb") as stream:
            start = stream.read(100).lstrip()
        if start[:1] in (b"", b"<"):
            raise RainlabError("the server sent a web page or nothing in place of the data")

    log.info("Downloading %s", url)
    # Under a name of this process, so that parallel jobs and the old copy are left alone.
    name = f".{os.getpid()}.{target.name}"
    cache = pooch.create(
        target.parent, "", registry={name: None}, urls={name: url}, retry_if_failed=RETRIES
    )
    level = pooch.get_logger().level
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        Path(cache.fetch(name, downloader=fetch)).replace(target)
    except (requests.RequestException, RainlabError) as error:
        reason = str(error) if isinstance(error, RainlabError | requests.HTTPError) else None
        reason = reason or (
            "it timed out" if "timed out" in str(error) else "the connection failed"
        )
        if not target.exists():
            raise (NotOnServer if isinstance(error, NotOnServer) else RainlabError)(
                f"Cannot download {url}: {reason}. Try again, or save the file as {target}."
            ) from None
        log.warning("Cannot renew %s (%s), so the copy in the cache is used.", url, reason)
    finally:
        pooch.get_logger().setLevel(level)
    return target
