"""The lexicalised reordering table (Tillmann 2004), as Moses' wbe-msd-bidirectional-fe.

A line has a phrase pair, and how likely the pair is to be monotone, swapped or discontinuous: first
with the phrase before it in the translation, then with the phrase after it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.orientations import OrientationCounter, phrase_index, scan_table
from hiero_adj.corpus import ParallelCorpus, Vocabulary
from hiero_adj.extraction.filtering import FilterTexts, filter_texts, read_filter
from hiero_adj.extraction.settings import MAX_SYMBOLS
from hiero_adj.grammar.coverage import filter_facts
from hiero_adj.grammar.sidecar import write_note
from hiero_adj.support.errors import InputError, require_range
from hiero_adj.support.files import PathLike, atomic_output, display_name, read_blocks
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress, silent

# One part of the table is in memory at a time. So many source tokens start about a million pairs.
_TOKENS_IN_A_PART = 300_000
_SENTENCES_IN_A_CALL = 20_000
_ESCAPED = re.compile(r"\||^\[(?=.*\]\Z)|^\ufeff|&(?=#x(?:7C|5B|26|FEFF);)", re.DOTALL)
_FORMAT = (
    "Each line of an msd-bidirectional-fe table is: source ||| target ||| six probabilities. "
    "`hiero-adj orientations` makes one."
)


def escaped(words: Vocabulary) -> Vocabulary:
    """The words, with the same ids, as a phrase table in Moses' format spells them."""
    return Vocabulary(_ESCAPED.sub(lambda found: f"&#x{ord(found[0]):X};", word) for word in words)


def estimate_reordering_table(
    corpus: ParallelCorpus,
    output: PathLike,
    *,
    max_phrase_length: int = 7,
    smoothing: float = 0.5,
    filter: FilterTexts | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> int:
    """Write the table, sorted by bytes, and return its number of phrase pairs.

    ``smoothing`` is added to each count. With ``filter``, only pairs whose source side occurs in
    those texts are written; no value changes.
    """
    require_range("max_phrase_length", max_phrase_length, 1, MAX_SYMBOLS)
    require_range("smoothing", smoothing, 1e-6, 1e6)
    require_range("jobs", jobs, 1)
    source, target, links = corpus.source, corpus.target, corpus.links
    words, wanted = (escaped(source.vocabulary), escaped(target.vocabulary)), None
    if (texts := filter_texts(filter)) is not None:
        text = read_filter(texts, source.vocabulary)
        wanted = phrase_index(text.words, text.offsets, max_phrase_length)

    def part(chosen: NDArray[np.uint8]) -> list[str]:
        counter = OrientationCounter(*words, chosen, wanted, max_phrase_length)
        for start in range(0, len(corpus), _SENTENCES_IN_A_CALL):
            rows = slice(start, start + _SENTENCES_IN_A_CALL + 1)
            counter.count(
                *(source.words, source.offsets[rows]),
                *(target.words, target.offsets[rows]),
                *(links.pairs, links.offsets[rows]),
            )
        return sorted(map(str.__add__, counter.pairs, _scores(counter.counts, smoothing)))

    parts, pairs = _parts(words[0], source.words), 0
    with atomic_output(output) as stream:
        for done, lines in enumerate(ordered_map(part, parts, jobs), 1):
            stream.write("".join(lines).encode())
            pairs += len(lines)
            progress("Counting orientations", done, len(parts))
    write_note(output, filter_facts(texts))
    return pairs


def _parts(vocabulary: Vocabulary, tokens: NDArray[np.int32]) -> list[NDArray[np.uint8]]:
    """Flags for runs of words, in the order of the lines that they start."""
    order = sorted(range(len(vocabulary)), key=lambda word: vocabulary[word] + " ")
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.bincount(tokens, minlength=len(order))[order].cumsum() // _TOKENS_IN_A_PART
    return [(numbers == number).view(np.uint8) for number in np.unique(numbers)]


def _scores(counts: NDArray[np.uint32], smoothing: float) -> Iterator[str]:
    """The end of each line. Most pairs are rare, so few differ."""
    ends: dict[bytes, str] = {}
    for row in counts.view(f"V{counts.itemsize * 6}").ravel().tolist():
        if row not in ends:
            smoothed = np.frombuffer(row, counts.dtype).reshape(2, 3) + smoothing
            shares = smoothed / smoothed.sum(axis=1, keepdims=True)
            ends[row] = " ".join(f"{share:g}" for share in shares.flat) + "\n"
        yield ends[row]


@dataclass(frozen=True, eq=False)
class ReorderingTable:
    """A table as its file has it. Each of ``pairs`` is a line up to its scores, and ``rows`` gives
    its place among the distinct ``scores``, whose numbers are in ``probabilities``."""

    pairs: Vocabulary
    rows: NDArray[np.int32]
    scores: Vocabulary
    probabilities: NDArray[np.float64]

    def lines(self) -> Iterator[str]:
        scores = [each.rstrip(" ") for each in self.scores]
        return map(str.__add__, self.pairs, map(scores.__getitem__, self.rows))


def read_reordering_table(path: PathLike, *, progress: Progress = silent) -> ReorderingTable:
    """Read a table of ours or of Moses', in any order of lines."""
    name, pairs, scores = display_name(path), Vocabulary(), Vocabulary()
    rows, probabilities = [np.empty(0, np.int32)], list[list[float]]()
    lines = 0

    def refuse(cause: str, index: int, remedy: str = _FORMAT) -> InputError:
        return InputError(cause, path=name, line=lines + int(index) + 1, remedy=remedy)

    for block in read_blocks(path):
        known = len(pairs)
        pair, row = scan_table(block, pairs, scores).T
        for index in np.flatnonzero(pair == -2).tolist():
            raise refuse("a field is missing or empty", index)
        used = np.flatnonzero(pair >= 0)
        for index in used[pair[used] != known + np.arange(len(used))]:
            raise refuse("an earlier line has this phrase pair", index, "Keep one of the two.")
        for new in range(len(probabilities), len(scores)):
            try:
                probabilities.append(_probabilities(scores[new]))
            except ValueError as error:
                raise refuse(str(error), np.flatnonzero(row == new)[0]) from None
        rows.append(row[used])
        lines += len(pair)
        progress(f"Reading {name}", lines, None)
    progress(f"Reading {name}", lines, lines)
    return ReorderingTable(pairs, np.concatenate(rows), scores, np.reshape(probabilities, (-1, 6)))


def _probabilities(text: str) -> list[float]:
    fields = text.split()
    if len(fields) != 6:
        raise ValueError(f"expected 6 scores, but found {len(fields)}")
    try:
        values = list(map(float, fields))
    except ValueError:
        raise ValueError("a score is not a number") from None
    if not all(0 <= value <= 1 for value in values):
        raise ValueError("a score is not a probability")
    return values
