"""Links in other tools' formats, rewritten as one line of "0-0 1-2" for each pair."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.support.errors import InputError

_NAACL = re.compile(
    rb"[ \t]*(\d{1,9})[ \t]+(\d{1,9})[ \t]+(\d{1,9})(?:[ \t]+([SPsp]))?(?:[ \t]+[\d.eE+-]+)?[ \t]*"
)
_GIZA_HEADER = re.compile(rb"[ \t]*#[ \t]+Sentence[ \t]+pair[ \t]+\((\d{1,9})\)")
_GIZA_WORD = re.compile(rb"[ \t]*([^ \t]+)[ \t]+\(\{((?:[ \t]+\d{1,9})*)[ \t]+\}\)")
# Pairs without links may be left out, but a number this far past the lines read is a slip.
_MAX_MISSING_PAIRS = 10_000_000
_SAMPLED_PAIRS = 200

Words: TypeAlias = set[tuple[int, bytes]]
"""One side's words in the first pairs, each with the number of its pair."""


def first_words(sentences: Iterable[Sequence[str]]) -> Words:
    first = enumerate(itertools.islice(sentences, _SAMPLED_PAIRS), 1)
    return {(pair, word.encode().lower()) for pair, words in first for word in words}


def link_format(start: bytes) -> str:
    """The format of a file that starts so."""
    if start.startswith(b"["):
        return "json"
    if _GIZA_HEADER.match(start):
        return "giza"
    return "naacl" if _NAACL.fullmatch(start.partition(b"\n")[0]) else "pharaoh"


def rewritten(
    blocks: Iterable[bytes], format: str, name: str, faults: Faults | None
) -> tuple[bytes, tuple[Words, Words] | None]:
    """The lines, and the source and target words if the format has them."""
    if format == "json":
        return _from_json(b"".join(blocks), name, faults), None
    lines = enumerate((line for block in blocks for line in block[:-1].split(b"\n")), 1)
    words: tuple[Words, Words] | None = (set(), set()) if format == "giza" else None
    pairs = _from_giza(lines, name, faults, words) if words else _from_naacl(lines, name)
    last = max(pairs, default=0)
    if last > len(pairs) + _MAX_MISSING_PAIRS:
        raise InputError(f"pair {last:,} is far beyond the {len(pairs):,} listed", path=name)
    return b"".join(pairs.get(pair, b"") + b"\n" for pair in range(1, last + 1)), words


def _from_naacl(lines: Iterator[tuple[int, bytes]], name: str) -> dict[int, bytes]:
    """The format of the 2003 shared task: a link a line, all counted from 1, and 0 for NULL."""
    pairs: dict[int, bytes] = {}
    for number, line in lines:
        if not line.strip(b" \t"):
            continue
        link = _NAACL.fullmatch(line)
        if not link or not int(link[1]):
            raise InputError(
                f"{quoted(line)} is not a link in the NAACL format",
                path=name,
                line=number,
                remedy="Write pair, source position and target position, all from 1, then S or P.",
            )
        pair, source, target = map(int, link.groups()[:3])
        pairs.setdefault(pair, b"")
        if source and target:
            mark = b"?" if link[4] in (b"P", b"p") else b"-"
            pairs[pair] += b"%d%s%d " % (source - 1, mark, target - 1)
    return pairs


def _from_giza(
    lines: Iterator[tuple[int, bytes]], name: str, faults: Faults | None, words: tuple[Words, Words]
) -> dict[int, bytes]:
    """A3 files: a header, the target, and the source as "NULL ({ }) word ({ 1 2 })".

    Pairs go by the number in the header, since the parts that MGIZA writes interleave.
    """
    pairs: dict[int, bytes] = {}
    remedy = "An A3 file has three lines for each pair, and lists each pair once."
    for number, line in lines:
        if not line.strip(b" \t"):
            continue
        header = _GIZA_HEADER.match(line)
        pair = int(header[1]) if header else 0
        if not pair or pair in pairs:
            raise InputError(
                "expected a new '# Sentence pair'", path=name, line=number, remedy=remedy
            )
        target = next(lines, (0, b""))[1]
        source = next(lines, (0, b""))[1].rstrip(b" \t")
        linked: list[list[bytes]] = []
        at = 0
        while word := _GIZA_WORD.match(source, at):
            if linked and pair <= _SAMPLED_PAIRS:
                words[0].add((pair, word[1].lower()))
            linked.append(word[2].split())
            at = word.end()
        if pair <= _SAMPLED_PAIRS:
            words[1].update((pair, each) for each in target.lower().split())
        if at < len(source) or not linked:
            cause = "expected words with their links, as in 'NULL ({ }) word ({ 1 2 })'"
            error = InputError(cause, path=name, line=number + 2, remedy=remedy)
            report(faults, "unreadable link", pair - 1, error)
            linked = []
        pairs[pair] = b" ".join(
            b"%d-%d" % (i, int(j) - 1) for i, targets in enumerate(linked[1:]) for j in targets
        )
    return pairs


def _from_json(content: bytes, name: str, faults: Faults | None) -> bytes:
    """As Nikolaev et al. (2020) publish them: [{"3": ["7", "5"], "9": ["X"]}, ...], by word ID."""
    remedy = 'Give a list with an object for each pair, such as {"1": ["2", "3"], "2": ["X"]}.'
    try:
        pairs = json.loads(content.decode(), parse_int=str)
    except (json.JSONDecodeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError("this is not valid JSON", path=name, line=line, remedy=remedy) from None
    lines = []
    for number, pair in enumerate(pairs):
        try:
            if not all(isinstance(targets, list) for targets in pair.values()):
                raise TypeError
            links = [(i, j) for i in pair for j in pair[i] if "X" not in (i, j)]
            lines.append(" ".join(f"{int(i, 10) - 1}-{int(j, 10) - 1}" for i, j in links) + "\n")
        except (AttributeError, TypeError, ValueError):
            fault = InputError(f"pair {number + 1} is unreadable", path=name, remedy=remedy)
            report(faults, "unreadable link", number, fault)
            lines.append("\n")
    return "".join(lines).encode()
