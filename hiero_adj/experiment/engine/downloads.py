"""Files named by address and SHA-256, downloaded once into the cache."""

from __future__ import annotations

import hashlib
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO
from urllib.parse import urlsplit

from hiero_adj.experiment.engine.locks import locked
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import allow_replacing, atomic_output, cache_folder

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60
_CHUNK_BYTES = 1 << 16


def cached_path(url: str, sha256: str) -> Path:
    """Where the file is once it has been downloaded; its name is kept for the sake of messages."""
    try:
        name = re.sub(r"[^\w.-]", "_", urlsplit(url).path.rpartition("/")[2], flags=re.ASCII)
    except ValueError as error:
        raise InputError(f"this is not an address ({error})", path=url) from None
    return cache_folder("downloads") / f"{sha256}-{name[-100:]}"


def download(url: str, sha256: str, path: Path) -> None:
    """Fetch the file, unless ``path`` has it with the right hash.

    A server may call a stored .gz "Content-Encoding: gzip", or compress a plain file on the way.
    The two look alike, so the hash says whether the bytes are kept as they came or are decoded.
    """
    import requests
    from urllib3.exceptions import HTTPError

    with locked(path.with_name(f".{sha256}.lock")):
        with suppress(FileNotFoundError), open(path, "rb") as kept:
            if hashlib.file_digest(kept, "sha256").hexdigest() == sha256:
                return
        allow_replacing(path)
        logger.info("Downloading %s", url)
        with TemporaryFile(dir=path.parent) as received:
            try:
                coding = _receive(url, received)
            except (requests.RequestException, HTTPError) as error:
                raise InputError(
                    f"the download failed ({error})",
                    path=url,
                    remedy=f"Check the address and the network, or save the file as {path}",
                ) from None
            codings = {_digest(_decoded(received, "")): ""}
            if coding and sha256 not in codings:
                with suppress(HTTPError):
                    codings.setdefault(_digest(_decoded(received, coding)), coding)
            if sha256 not in codings:
                raise InputError(
                    f"the file's SHA-256 is {' or, decompressed, '.join(codings)}, not {sha256}",
                    path=url,
                    remedy="It was discarded. Check the hash, and that the address is of the raw "
                    "file.",
                )
            with atomic_output(path, compress=False) as output:
                output.writelines(_decoded(received, codings[sha256]))


def _receive(url: str, file: BinaryIO) -> str:
    """Write the bytes as they come, and return their Content-Encoding."""
    import requests

    headers = {"Accept-Encoding": "identity"}
    with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        file.writelines(response.raw.stream(_CHUNK_BYTES, decode_content=False))
        return str(response.headers.get("Content-Encoding", ""))


def _decoded(file: BinaryIO, coding: str) -> Iterator[bytes]:
    from urllib3 import HTTPResponse

    file.flush()
    with open(file.fileno(), "rb", closefd=False) as own:  # the response closes what it has read
        own.seek(0)
        body = HTTPResponse(own, {"Content-Encoding": coding}, preload_content=False)
        yield from body.stream(_CHUNK_BYTES)


def _digest(chunks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()
