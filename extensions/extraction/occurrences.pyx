"""The first stage: turns admitted phrase pairs into records, partitioned by target side.

The kernel knows nothing of policies. It reads a table of the admitted pairs, with their labels,
the marks that their gaps must leave whole, and the spans that may be factored out of them.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.extraction.buckets cimport Buckets

include "records.pxi"
include "counts.pxi"
include "chunk.pxi"
include "patterns.pxi"
include "sentence.pxi"
include "gaps.pxi"
include "factoring.pxi"
include "encoding.pxi"
include "duplicates.pxi"
include "recording.pxi"

cdef enum:
    BATCH = 2048  # rules that go through each step together, so that cache misses overlap
    # The search for gaps gets this many tries for each rule that it may find.
    TRIES_A_RULE = 200
    RULES_A_CALL = 1 << 17


@cython.final
cdef class TableView:
    """The native view of hiero_adj.extraction.table.PairTable."""

    cdef const int32_t[:, ::1] pairs, marks, holes
    cdef const uint8_t[::1] traits, guards, labels, group_sizes
    cdef const int64_t[::1] mark_offsets, hole_offsets

    def __init__(self, table):
        self.pairs, self.traits, self.guards = table.pairs, table.traits, table.guards
        self.labels, self.group_sizes = table.labels, table.group_sizes
        self.marks, self.mark_offsets = table.marks, table.mark_offsets
        self.holes, self.hole_offsets = table.holes, table.hole_offsets


@cython.final
cdef class Enumerator:
    """Lists the rules of a table's pairs, for one thread. Call ``start``, and then ``advance``."""

    cdef Limits limits
    cdef int64_t max_rules
    cdef RecordWriter recorder
    cdef Factorer factorer
    cdef ChunkView chunk
    cdef TableView table
    # The row to visit next, and the rows of the sentence that is loaded.
    cdef Py_ssize_t row, first_row, end_row
    cdef SentencePair text
    cdef Sentence sentence
    cdef Rules rules, copy_rules
    cdef vector[uint8_t] guarded, unguarded
    cdef int64_t most_occurrences, most_tried
    cdef readonly vector[int64_t] pairs_by_label
    cdef readonly int64_t long_pairs, occurrences
    cdef readonly int64_t overflowed  # the sentence that had more than max_rules, or -1

    def __init__(self, Limits limits, int64_t max_rules, RecordWriter recorder not None):
        self.limits = limits
        self.max_rules = max_rules
        self.recorder = recorder
        self.factorer = Factorer()
        self.sentence = Sentence()
        self.pairs_by_label.resize(MAX_LABELS)
        self.overflowed = -1

    def start(self, chunk, table):
        self.chunk, self.table = ChunkView(chunk), TableView(table)
        self.row = self.end_row = 0

    def advance(self):
        """Work for a moment, and return whether the table has more rows."""
        cdef int64_t occurrences = self.occurrences + RULES_A_CALL
        cdef int64_t tried = self.tried() + TRIES_A_RULE * RULES_A_CALL
        with nogil:
            while (self.row < self.table.pairs.shape[1]
                   and self.occurrences < occurrences and self.tried() < tried):
                if self.row == self.end_row:
                    self.load_sentence()
                self.visit_phrase()
                if self.occurrences > self.most_occurrences or self.tried() > self.most_tried:
                    self.overflowed = self.table.pairs[0, self.row]
                    break
                self.row += 1
                if self.rules.size >= BATCH or self.row == self.end_row:
                    self.recorder.record(self.sentence, &self.rules)
        return self.row < self.table.pairs.shape[1]

    cdef inline int64_t tried(self) noexcept nogil:
        return self.rules.tried + self.copy_rules.tried

    cdef int load_sentence(self) except -1 nogil:
        cdef Py_ssize_t row = self.row
        cdef int32_t number = self.table.pairs[0, row]
        cdef PhrasePair pair
        self.text = self.chunk.sentence(number)
        self.sentence.load(&self.text)
        while row < self.table.pairs.shape[1] and self.table.pairs[0, row] == number:
            pair.source = Span(self.table.pairs[1, row], self.table.pairs[2, row])
            pair.target = Span(self.table.pairs[3, row], self.table.pairs[4, row])
            pair.traits, pair.label = self.table.traits[row], self.table.labels[row]
            pair.group_size = self.table.group_sizes[row]
            self.sentence.add_pair(pair)
            row += 1
        self.first_row, self.end_row = self.row, row
        self.sentence.index_pairs()
        self.recorder.prepare(self.sentence, &self.text)
        self.unguarded.resize(self.text.source_length + 1)
        self.guarded.resize(self.text.source_length + 1)
        self.most_occurrences = self.occurrences + self.max_rules
        self.most_tried = self.tried() + TRIES_A_RULE * self.max_rules
        return 0

    cdef int visit_phrase(self) except -1 nogil:
        cdef const PhrasePair* phrase = &self.sentence.pairs[self.row - self.first_row]
        cdef const uint8_t* guarded = self.guard(phrase.source)
        cdef int64_t i
        self.add_phrase(self.sentence, phrase, guarded, &self.rules)
        if self.table.holes.shape[0] == 0:
            return 0
        for i in range(self.table.hole_offsets[self.row], self.table.hole_offsets[self.row + 1]):
            if self.occurrences > self.most_occurrences or self.tried() > self.most_tried:
                break
            if self.factorer.excise(&self.text, self.sentence, phrase,
                                    Span(self.table.holes[i, 0], self.table.holes[i, 1]), guarded):
                self.copy_rules.tried += self.factorer.copy.pairs.size()
                self.add_phrase(self.factorer.copy, &self.factorer.copy.pairs.back(),
                                self.unguarded.data(), &self.copy_rules)
                if self.copy_rules.size:
                    self.recorder.prepare(self.factorer.copy, &self.factorer.text)
                    self.recorder.record(self.factorer.copy, &self.copy_rules)
        return 0

    cdef const uint8_t* guard(self, Span phrase) noexcept nogil:
        """The positions strictly inside the marks that this phrase's gaps must leave whole."""
        cdef uint8_t kinds = self.table.guards[self.row]
        cdef int32_t sentence = self.table.pairs[0, self.row]
        cdef int position, start, end
        cdef int64_t i
        if kinds == 0:
            return self.unguarded.data()
        for position in range(phrase.start, phrase.end + 1):
            self.guarded[position] = False
        for i in range(self.table.mark_offsets[sentence], self.table.mark_offsets[sentence + 1]):
            start, end = self.table.marks[i, 0], self.table.marks[i, 1]
            if (self.table.marks[i, 2] & kinds and phrase.start <= start and end <= phrase.end
                    and end - start < width(phrase)):
                for position in range(start + 1, end):
                    self.guarded[position] = True
        return self.guarded.data()

    cdef int add_phrase(self, Sentence sentence, const PhrasePair* phrase, const uint8_t* guarded,
                        Rules* rules) except -1 nogil:
        """Lists a phrase pair's rules, and shares one count among them."""
        cdef size_t i, first = rules.size
        list_rules(sentence, phrase, &self.limits, guarded, first + self.max_rules, rules)
        cdef uint32_t count = rules.size - first
        if count == 0:
            return 0
        cdef uint32_t share = (ONE + count // 2) // count
        for i in range(first, rules.size):
            rules.room[i].share = share
        self.occurrences += count
        self.pairs_by_label[phrase.label] += 1
        self.long_pairs += phrase.traits & LONG_RANGE
        return 0
