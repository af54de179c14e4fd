"""Files named by address and SHA-256, downloaded once into the cache."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from urllib.parse import urlsplit

from hiero_adj.errors import InputError
from hiero_adj.experiment.engine.locks import locked
from hiero_adj.files import cache_folder

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60


def cached_path(url: str, sha256: str) -> Path:
    """Where the file is once it has been downloaded; its name is kept for the sake of messages."""
    try:
        name = re.sub(r"[^\w.-]", "_", urlsplit(url).path.rpartition("/")[2], flags=re.ASCII)
    except ValueError as error:
        raise InputError(f"this is not an address ({error})", path=url) from None
    return cache_folder("downloads") / f"{sha256}-{name[-100:]}"


def download(url: str, sha256: str, path: Path) -> None:
    """Fetch the file, unless ``path`` has it with the right hash."""
    import pooch  # type: ignore[import-untyped, unused-ignore]
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    with locked(path.with_name(f".{sha256}.lock")):
        if not path.exists():
            logger.info("Downloading %s", url)
        fetch = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)
        try:
            pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=fetch)
        except requests.RequestException as error:
            raise InputError(
                f"the download failed ({error})",
                path=url,
                remedy=f"Check the address and the network, or save the file as {path}",
            ) from None
        except ValueError as error:
            found = re.search(r"but got ([0-9a-f]{64})", str(error))
            raise InputError(
                f"the file's SHA-256 is {found[1] if found else 'another'}, not {sha256}",
                path=url,
                remedy="It was discarded. Check the hash, and that the address is of the raw file.",
            ) from None
