# Which source sides of the grammars match each span of a sentence, and how. No score is involved,
# so the matches serve any weights. A position is a word, or a span with a fixed translation.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from hiero_adj._kernels.decoding.grammars cimport Grammars
from hiero_adj._kernels.grammar.trie cimport Node

cdef enum:
    NOTHING = -1
    BARRED = 1  # a span's flag: no grammar rule may cover it


cdef struct SourceSide:
    Node node
    int32_t first_symbol  # in `Matches.symbols`
    uint8_t length
    uint8_t arity
    uint8_t grammar


@cython.final
cdef class Matches:
    # Cell `start * max_span + width - 1` stands for a span. A match is an index into `sides`,
    # followed by the cell under each gap. Those of a cell lie in `matches[first[cell]:last[cell]]`.
    cdef readonly int32_t length, max_span
    cdef readonly Grammars grammars
    cdef vector[SourceSide] sides
    cdef vector[int32_t] symbols  # a word's common id, or GAP
    cdef vector[int32_t] matches
    cdef vector[int64_t] first, last
    cdef vector[uint8_t] flags  # by cell
    cdef vector[int32_t] lone_gaps  # the sides of rules that only relabel or pad a span

    # Span features have a row for each match, and one more in each usable cell if there are lone
    # gaps. A cell's rows are together, in that order.
    cdef readonly int32_t rows
    cdef vector[int32_t] first_row  # by cell; NOTHING if it is unusable

    cdef inline int32_t cell(self, int32_t start, int32_t end) noexcept nogil:
        return start * self.max_span + end - start - 1
