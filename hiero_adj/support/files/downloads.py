"""Files named by address and SHA-256, downloaded once into the cache."""

from __future__ import annotations

import hashlib
import logging
import re
import shutil
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO
from urllib.parse import urlsplit

from hiero_adj.support.errors import MASK, InputError, without_secrets
from hiero_adj.support.files import allow_replacing, atomic_output, cache_folder, sha256_of
from hiero_adj.support.files.locks import locked

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 60


def cached_path(url: str, sha256: str) -> Path:
    """Where the file is once it has been downloaded; its name is kept for the sake of messages."""
    name = re.sub(r"[^\w.-]", "_", urlsplit(url).path.rpartition("/")[2], flags=re.ASCII)
    return cache_folder("downloads") / f"{sha256}-{name[-100:]}"


def download(url: str, sha256: str, path: Path) -> None:
    """Fetch the file, unless ``path`` has it with the right hash.

    A server may call a stored .gz "Content-Encoding: gzip", or compress a plain file on the way.
    The two look alike, so if the bytes have the wrong hash they are fetched again, and decoded.
    """
    with locked(path.with_name(f".{sha256}.lock")):
        if path.exists() and sha256_of(path) == sha256:
            return
        if f"//{MASK}@" in url or f"?{MASK}" in url:
            remedy = f"Write it in place of {MASK}, or save the file as {path}"
            raise InputError("a run folder keeps no password or query", path=url, remedy=remedy)
        allow_replacing(path)
        logger.info("Downloading %s", without_secrets(url))
        found = []
        for decode in (False, True):
            with TemporaryFile(dir=path.parent) as received:
                is_coded = _receive(url, received, path, decode=decode)
                received.seek(0)
                found.append(hashlib.file_digest(received, "sha256").hexdigest())
                if found[-1] == sha256:
                    received.seek(0)
                    with atomic_output(path, compress=False) as output:
                        shutil.copyfileobj(received, output)
                    return
            if not is_coded:
                break
    raise InputError(
        f"the file's SHA-256 is {' or, decompressed, '.join(found)}, not {sha256}",
        path=url,
        remedy="It was discarded. Check the hash, and that the address is of the raw file.",
    )


def _receive(url: str, file: BinaryIO, path: Path, *, decode: bool) -> bool:
    """Write the bytes into ``file``, and say whether they came with a Content-Encoding."""
    import requests
    from urllib3.exceptions import HTTPError

    headers = {"Accept-Encoding": "identity"}
    try:
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            file.writelines(response.raw.stream(decode_content=decode))
            return "Content-Encoding" in response.headers
    except (requests.RequestException, HTTPError) as error:
        remedy = f"Check the address and the network, or save the file as {path}"
        # The libraries' own words may quote any part of the address, or of one that it led to.
        answer = getattr(error, "response", None)
        cause = _innermost(error) if answer is None else f"{answer.status_code} {answer.reason}"
        raise InputError(f"the download failed ({cause})", path=url, remedy=remedy) from None


def _innermost(error: BaseException) -> str:
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or type(error).__name__
