"""Reading and writing the ARPA format."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain

import numpy as np

from hiero_adj._kernels.lm.arpa import BadLine, NgramPrinter, parse_ngrams
from hiero_adj._kernels.lm.table import MAX_ORDER
from hiero_adj.corpus import Vocabulary
from hiero_adj.lm.ngrams import BEGIN, END, UNKNOWN, NgramBatch, NgramStream
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, atomic_output
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

MISSING_UNKNOWN_PROB = -100.0  # as in KenLM
_LONGEST_PREAMBLE = 1000  # lines; toolkits put comments before the header
_COUNT = re.compile(rb"ngram[ \t]+(\d{1,3})[ \t]*=[ \t]*(\d{1,15})")
# iARPA lacks the lower order's share of each probability, and qARPA has codes for its numbers.
_IRSTLM = re.compile(rb"(iARPA|qARPA|LMINTERPOLATION|LMMACRO|LMCLASS)([ \t]+\d.*)?$", re.I)
_TO_ARPA = "Write an ARPA file from the unquantised model: compile-lm --text=yes MODEL MODEL.arpa"
_REBUILD = "Copy or estimate the model again."


def read_arpa(blocks: Iterator[bytes], name: str) -> NgramStream:
    """Read the header and the unigrams now, and the rest as the batches are taken."""
    reader = _Reader(blocks, name)
    counts = reader.header()
    unigrams = reader.unigrams(counts[0])
    batches = chain([unigrams], reader.longer(counts))
    return NgramStream(reader.vocabulary, [len(unigrams), *counts[1:]], batches, name)


class _Reader:
    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self.name = name
        self.vocabulary = Vocabulary([UNKNOWN])
        self._blocks = blocks
        self._block, self._at, self._line = b"", 0, 1
        self._positive = 0

    def header(self) -> list[int]:
        while (line := self._peek()) != b"\\data\\":
            if line is None or self._line > _LONGEST_PREAMBLE:
                raise InputError(
                    "this is not a language model: it has no \\data\\ line",
                    path=self.name,
                    remedy="Give an ARPA file or a KenLM binary, or make one with `hiero-adj lm`.",
                )
            if found := _IRSTLM.match(line):
                raise self._error(
                    f"this is IRSTLM's {found[1].decode()} format, whose numbers do not mean what "
                    "they do in ARPA",
                    _TO_ARPA,
                )
            self._skip()
        self._skip()
        counts: list[int] = []
        while not counts or (self._peek() or b"").startswith(b"ngram"):
            match = _COUNT.fullmatch(self._peek() or b"")
            if not match or int(match[1]) != len(counts) + 1:
                raise self._unexpected(f"ngram {len(counts) + 1}=COUNT")
            if len(counts) == MAX_ORDER:
                raise self._error(
                    f"the model's order is above the limit of {MAX_ORDER}", "Use a lower order."
                )
            counts.append(int(match[2]))
            self._skip()
        return counts

    def unigrams(self, count: int) -> NgramBatch:
        batches = list(self.section(1, count))
        size = len(self.vocabulary)
        probs, backoffs = np.full(size, np.nan, np.float32), np.zeros(size, np.float32)
        for batch in batches:
            ids = batch.words[:, 0]
            probs[ids], backoffs[ids] = batch.probs, batch.backoffs
        for marker in (BEGIN, END):
            if marker not in self.vocabulary:
                raise InputError(
                    f"the model has no 1-gram {marker}",
                    path=self.name,
                    remedy="Estimate it with sentence boundaries.",
                )
        if np.isnan(probs[0]):
            probs[0] = MISSING_UNKNOWN_PROB
            logger.warning(
                "%s has no <unk>; unknown words get a log10 probability of %g", self.name, probs[0]
            )
        return NgramBatch(np.arange(size, dtype=np.uint32)[:, None], probs, backoffs)

    def section(self, order: int, count: int) -> Iterator[NgramBatch]:
        heading = f"\\{order}-grams:"
        if self._peek() == heading.encode():
            self._skip()
        elif count:
            raise self._unexpected(heading)
        found = 0
        while (line := self._peek()) is not None and not line.startswith(b"\\"):
            try:
                words, probs, backoffs, self._at = parse_ngrams(
                    self._block, self._at, order, self.vocabulary
                )
            except BadLine as error:
                self._line += error.args[0]
                raise self._error(error.args[1]) from None
            self._positive += int(np.count_nonzero(probs > 0))
            yield NgramBatch(words, np.minimum(probs, 0), backoffs, self._line)
            self._line += len(words)
            found += len(words)
        if found != count:
            cause = f"the header promises {count:,} {order}-grams, but there are {found:,}"
            raise self._error(cause if line else f"the file is cut short: {cause}")

    def longer(self, counts: list[int]) -> Iterator[NgramBatch]:
        """All that follows the unigrams."""
        for order, count in enumerate(counts[1:], 2):
            yield from self.section(order, count)
        if self._peek() != b"\\end\\":
            raise self._unexpected("\\end\\")
        self._skip()
        if self._peek() is not None:
            raise self._error("the file goes on after \\end\\")
        if self._positive:
            logger.warning(
                "%s has %d log probabilities above 0; they are read as 0", self.name, self._positive
            )

    def _peek(self) -> bytes | None:
        """The next line that is not blank, or None at the file's end."""
        while True:
            if self._at == len(self._block):
                self._block, self._at = next(self._blocks, b""), 0
                if not self._block:
                    return None
            if line := self._block[self._at : self._block.index(b"\n", self._at)].strip(b" \t"):
                return line
            self._skip()

    def _skip(self) -> None:
        self._at = self._block.index(b"\n", self._at) + 1
        self._line += 1

    def _unexpected(self, wanted: str) -> InputError:
        line = self._peek()
        if line is None:
            return self._error(f"the file is cut short before {wanted}")
        return self._error(f"expected {wanted}, found {line[:60].decode(errors='replace')!r}")

    def _error(self, cause: str, remedy: str = _REBUILD) -> InputError:
        return InputError(cause, path=self.name, line=self._line, remedy=remedy)


def write_arpa(
    stream: NgramStream, path: PathLike, *, jobs: int = 1, progress: Progress = silent
) -> None:
    """Write a model, compressed if the name asks for it."""
    printer = NgramPrinter(stream.vocabulary)

    def spell(batch: NgramBatch) -> tuple[int, bytes | memoryview]:
        backoffs = batch.backoffs if batch.order < stream.order else None
        return batch.order, printer.lines(batch.words, batch.probs, backoffs)

    batches = stream.reporting("Writing the language model", progress)
    with atomic_output(path) as output, closing(ordered_map(spell, batches, jobs)) as pages:
        output.write(b"\\data\\\n")
        for order, count in enumerate(stream.counts, 1):
            output.write(b"ngram %d=%d\n" % (order, count))
        begun = 0
        # An order without n-grams has its heading too.
        for order, lines in chain(pages, [(stream.order, b"\n\\end\\\n")]):
            output.write(b"".join(b"\n\\%d-grams:\n" % (n + 1) for n in range(begun, order)))
            output.write(lines)
            begun = order
