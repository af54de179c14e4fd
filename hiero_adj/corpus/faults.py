"""What happens to a faulty sentence: it stops the reading, or it is skipped and counted."""

from __future__ import annotations

import logging
import threading
from dataclasses import dataclass, field

from hiero_adj.support.errors import InputError
from hiero_adj.support.files import Undecodable

logger = logging.getLogger(__name__)

_EXAMPLES = 5


@dataclass
class FaultKind:
    """All faults of one kind in one file."""

    kind: str
    path: str | None
    count: int = 0
    examples: list[InputError] = field(default_factory=list)


class Faults:
    """Given to a reader, makes it leave faulty sentences empty and record them here.

    Faults that put a whole file in doubt, such as a wrong number of lines, are always raised.
    """

    def __init__(self) -> None:
        self.sentences: set[int] = set()
        self._kinds: dict[tuple[str, str], FaultKind] = {}
        self._lock = threading.Lock()

    def add(self, kind: str, sentence: int, error: InputError) -> None:
        """Record a fault in a sentence, which is counted from 0."""
        with self._lock:
            self.sentences.add(sentence)
            seen = self._kinds.setdefault((error.path or "", kind), FaultKind(kind, error.path))
            seen.count += 1
            if len(seen.examples) < _EXAMPLES:
                seen.examples.append(error)

    def include(self, part: Faults, start: int) -> None:
        """Add the faults of other files, whose first sentence is ours at ``start``."""
        self.sentences.update(start + sentence for sentence in part.sentences)
        self._kinds |= part._kinds

    @property
    def kinds(self) -> list[FaultKind]:
        return [self._kinds[key] for key in sorted(self._kinds)]

    def warn(self) -> None:
        """Log each kind of fault with its count and its first case."""
        for each in self.kinds:
            count = f"{each.count:,}"
            logger.warning("skipped %s for %r. The first: %s", count, each.kind, each.examples[0])


def report(faults: Faults | None, kind: str, sentence: int, error: InputError) -> None:
    """Record a fault in a sentence (counted from 0), or raise it if nobody is recording."""
    if faults is None:
        raise error
    faults.add(kind, sentence, error)


def undecodable_lines(faults: Faults | None) -> Undecodable | None:
    """For `read_blocks`, on a file with one sentence a line."""
    if faults is None:
        return None
    return lambda error: faults.add("bad encoding", (error.line or 1) - 1, error)


def quoted(token: str | bytes) -> str:
    """A user's token for a message: short, and with control characters made visible."""
    text = token.decode(errors="replace") if isinstance(token, bytes) else token
    return repr(text if len(text) <= 40 else text[:40] + "...")
