"""The errors that users can cause and mend. The command line shows them without a traceback."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable
from typing import Any

LONGEST_MESSAGE = 2000
MASK = "***"

# A password may hold a slash, which a port cannot. Paths shorten :// to :/.
_USER = re.compile(r"(?<=\w:)(//?)(?:[^/\s]*:(?!\d*/)\S*|[^/\s]*)@")
_QUERY = re.compile(r"""(\w://?[^\s?#]*\?)[^\s#]*[^\s#'",:.)}\]]""")


def without_secrets(text: str) -> str:
    """The user, password and query of each URL are masked. Any value of a query may be a token."""
    return _QUERY.sub(rf"\1{MASK}", _USER.sub(rf"\1{MASK}@", text)) if ":/" in text else text


def masked(value: Any) -> Any:
    """A copy of a value that fits in JSON, with each text in it `without_secrets`."""
    if isinstance(value, dict):
        return {key: masked(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(masked, value))
    return without_secrets(value) if isinstance(value, str) else value


class HieroAdjError(Exception):
    """Something that the user can put right; ``remedy`` says how."""

    def __init__(self, cause: str, *, remedy: str | None = None) -> None:
        cause = without_secrets(cause)
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy and without_secrets(remedy)

    def __str__(self) -> str:
        return ". ".join(_abridged(part) for part in (self.cause, self.remedy) if part)


def _abridged(text: str) -> str:
    """A message may quote a user's token, and a damaged file can make that any length."""
    if len(text) <= LONGEST_MESSAGE:
        return text
    kept = LONGEST_MESSAGE // 4
    return f"{text[:kept]} [... {len(text) - 2 * kept:,} characters ...] {text[-kept:]}"


class InputError(HieroAdjError):
    """A fault in a file, with its place. Lines count from 1."""

    def __init__(
        self,
        cause: str,
        *,
        path: str | os.PathLike[str] | None = None,
        line: int | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause, remedy=remedy)
        self.path = None if path is None else without_secrets(os.fspath(path))
        self.line = line

    def __str__(self) -> str:
        place = [self.path] if self.path else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {super().__str__()}" if place else super().__str__()


class SettingsError(HieroAdjError, ValueError):
    """An option or argument that is out of range, unknown, or at odds with another."""


class MissingExtraError(HieroAdjError, ImportError):
    """An optional package or model is not installed; the remedy is the command that installs it."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A remedy that offers the known name nearest to a mistyped one; empty if none is near."""
    close = difflib.get_close_matches(name, list(known), 1)
    return f"Did you mean {close[0]}?" if close else ""


def require_range(name: str, value: Any, low: float, high: float | None = None) -> None:
    """Refuse a numeric setting outside ``low`` to ``high``, both included."""
    if not (value >= low and (high is None or value <= high)):
        bounds = f"at least {low}" if high is None else f"from {low} to {high}"
        raise SettingsError(f"{name} must be {bounds}, not {value}")


def require_version(
    what: str, found: object, newest: int, *, path: str | os.PathLike[str] | None = None
) -> None:
    """Refuse something stored unless its version, a number or its digits, is 1 to ``newest``."""
    if str(found) not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{what} has version {found}; this release reads up to {newest}",
            path=path,
            remedy="Upgrade hiero-adj.",
        )
