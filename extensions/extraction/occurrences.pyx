"""The first stage: turns admitted phrase pairs into records, partitioned by target side.

The kernel knows nothing of policies. It reads a table of the phrase pairs, with the grammars that
admit them, their labels, the marks that their gaps must leave whole, the spans that may be factored
out of them, and the words that they adjoin to. A rule is listed and spelt once, however many of the
grammars have it.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcmp, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number, scramble
from hiero_adj._kernels.common.buckets cimport Buckets
from hiero_adj._kernels.common.index cimport Index, Slot

include "lanes.pxi"
include "records.pxi"
include "chunk.pxi"
include "patterns.pxi"
include "sentence.pxi"
include "gaps.pxi"
include "factoring.pxi"
include "duplicates.pxi"
include "recording.pxi"

cdef enum:
    BATCH = 256  # rules that go through each step together, so that cache misses overlap
    # The search for gaps gets this many tries for each rule that it may find.
    TRIES_A_RULE = 200
    TRIES_A_COPIED_WORD = 8
    RULES_A_CALL = 1 << 15


@cython.final
cdef class TableView:
    """The native view of hiero_adj.extraction.table.PairTable."""

    cdef const int32_t[:, ::1] pairs, marks, removable
    cdef const uint8_t[::1] grammars, flags, labels, group_sizes
    cdef const uint8_t[:, ::1] guards
    cdef const int32_t[::1] anchors
    cdef const int64_t[::1] mark_offsets, removable_offsets

    def __init__(self, table):
        self.pairs, self.flags, self.guards = table.pairs, table.flags, table.guards
        self.grammars, self.labels = table.grammars, table.labels
        self.group_sizes, self.anchors = table.group_sizes, table.anchors
        self.marks, self.mark_offsets = table.marks, table.mark_offsets
        self.removable, self.removable_offsets = table.removable, table.removable_offsets


# What one grammar has got from the corpus so far.
cdef struct GrammarTotals:
    int64_t pairs
    int64_t counts_by_label[MAX_LABELS]  # of the rules with that left-hand side
    int64_t long_pairs, occurrences
    int greatest_label  # of any admitted pair


@cython.final
cdef class Enumerator:
    """Lists the rules of a table's pairs, for one thread. Call ``start``, and then ``advance``."""

    cdef Limits limits
    cdef int64_t max_rules
    cdef int grammars
    cdef RecordWriter recorder
    cdef Factorer factorer
    cdef Index seen  # None, unless counts are whole
    cdef ChunkView chunk
    cdef TableView table
    # The sentence that is loaded: its pairs' rows, the pair to visit next, the row after its last.
    cdef vector[Py_ssize_t] rows
    cdef vector[int64_t] turns  # the low halves are the pairs, in the order of their visits
    cdef size_t pair
    cdef Py_ssize_t end_row
    cdef SentencePair text
    cdef Sentence sentence
    cdef vector[int32_t] anchors  # of its pairs; empty without adjunction
    cdef Rules rules, copy_rules
    cdef vector[uint8_t] guarded, unguarded
    # How many more rules the sentence may give each grammar, and the limit on its tries.
    cdef int64_t[MAX_GRAMMARS] rules_left
    cdef int64_t most_tried
    cdef bint too_many
    cdef int64_t listed
    cdef readonly vector[GrammarTotals] totals
    cdef readonly int64_t overflowed  # the sentence that had more than max_rules, or -1

    def __init__(self, Limits limits, int64_t max_rules, RecordWriter recorder not None,
                 bint whole_counts):
        self.seen = Index() if whole_counts else None
        self.limits = limits
        self.max_rules = max_rules
        self.recorder = recorder
        self.grammars = recorder.grammars
        self.factorer = Factorer(limits.max_source_symbols)
        self.sentence = Sentence()
        self.totals.resize(self.grammars)
        self.overflowed = -1

    def start(self, chunk, table):
        self.chunk, self.table = ChunkView(chunk), TableView(table)
        self.rows.clear()
        self.pair = self.end_row = 0

    def advance(self):
        """Work for a moment, and return whether the table has more rows."""
        cdef int64_t listed = self.listed + RULES_A_CALL
        cdef int64_t tried = self.tried() + TRIES_A_RULE * RULES_A_CALL
        with nogil:
            while self.unfinished() and self.listed < listed and self.tried() < tried:
                if self.pair == self.rows.size():
                    self.load_sentence()
                    continue
                self.visit_phrase()
                if self.too_many:
                    self.overflowed = self.table.pairs[0, self.end_row - 1]
                    break
                self.pair += 1
                if self.rules.size >= BATCH or self.pair == self.rows.size():
                    self.recorder.record(self.sentence, &self.rules)
        return self.unfinished()

    cdef inline bint unfinished(self) noexcept nogil:
        return self.pair < self.rows.size() or self.end_row < self.table.pairs.shape[1]

    cdef inline int64_t tried(self) noexcept nogil:
        return self.rules.tried + self.copy_rules.tried

    cdef int load_sentence(self) except -1 nogil:
        cdef Py_ssize_t row, first = self.end_row
        cdef int32_t number = self.table.pairs[0, first]
        cdef size_t admitted = 0
        cdef int grammar
        cdef PhrasePair pair
        while (self.end_row < self.table.pairs.shape[1]
               and self.table.pairs[0, self.end_row] == number):
            self.end_row += 1
        self.rows.resize(self.end_row - first)
        for row in range(first, self.end_row):
            self.rows[admitted] = row
            admitted += self.table.grammars[row] != 0
        self.rows.resize(admitted)
        self.pair = 0
        self.text = self.chunk.sentence(number)
        self.sentence.load(&self.text)
        self.anchors.clear()
        for row in self.rows:
            pair.source = Span(self.table.pairs[1, row], self.table.pairs[2, row])
            pair.target = Span(self.table.pairs[3, row], self.table.pairs[4, row])
            pair.flags, pair.label = self.table.flags[row], self.table.labels[row]
            pair.grammars, pair.group_size = self.table.grammars[row], self.table.group_sizes[row]
            self.sentence.add_pair(pair)
            if self.table.anchors.shape[0]:
                self.anchors.push_back(self.table.anchors[row])
        self.sentence.index_pairs()
        self.order_visits()
        self.recorder.prepare(self.sentence, &self.text)
        self.unguarded.resize(self.text.source_length + 1)
        self.guarded.resize(self.text.source_length + 1)
        for grammar in range(self.grammars):
            self.rules_left[grammar] = self.max_rules
        self.most_tried = self.tried() + TRIES_A_RULE * self.max_rules * self.grammars
        return 0

    cdef int order_visits(self) except -1 nogil:
        """A whole count has the flags of the shortest pair that gives it, so that comes first."""
        cdef size_t i
        self.turns.resize(self.rows.size())
        for i in range(self.rows.size()):
            self.turns[i] = i
        if self.seen is not None:
            self.seen.clear()
            for i in range(self.rows.size()):
                self.turns[i] |= <int64_t>width(self.sentence.pairs[i].source) << 32
            sort(self.turns.begin(), self.turns.end())
        return 0

    cdef int visit_phrase(self) except -1 nogil:
        cdef uint32_t turn = <uint32_t>self.turns[self.pair]
        cdef const PhrasePair* phrase = &self.sentence.pairs[turn]
        cdef Py_ssize_t row = self.rows[turn]
        cdef const uint8_t* guarded = self.guard(row, phrase.source)
        cdef int64_t i
        cdef Span group
        self.add_phrase(self.sentence, phrase, guarded, &self.rules)
        if self.table.removable.shape[0] == 0:
            return 0
        for i in range(self.table.removable_offsets[row], self.table.removable_offsets[row + 1]):
            if self.too_many:
                break
            group = Span(self.table.removable[i, 0], self.table.removable[i, 1])
            if self.factorer.excise(&self.text, self.sentence, phrase, group, guarded):
                self.copy_rules.tried += (self.factorer.copy.pairs.size()
                                          + TRIES_A_COPIED_WORD * width(phrase.source))
                self.add_phrase(self.factorer.copy, &self.factorer.copy.pairs.back(),
                                self.unguarded.data(), &self.copy_rules)
                if self.copy_rules.size:
                    self.recorder.prepare(self.factorer.copy, &self.factorer.text)
                    self.recorder.record(self.factorer.copy, &self.copy_rules)
        return 0

    cdef const uint8_t* guard(self, Py_ssize_t row, Span phrase) noexcept nogil:
        """For each position, the grammars in which it lies strictly inside a mark that this
        phrase's gaps must leave whole."""
        cdef int32_t sentence = self.table.pairs[0, row]
        cdef int position, start, end
        cdef uint8_t grammars
        cdef int64_t i
        if self.table.guards[0, row] | self.table.guards[1, row] == 0:
            return self.unguarded.data()
        for position in range(phrase.start, phrase.end + 1):
            self.guarded[position] = 0
        for i in range(self.table.mark_offsets[sentence], self.table.mark_offsets[sentence + 1]):
            start, end = self.table.marks[i, 0], self.table.marks[i, 1]
            if phrase.start <= start and end <= phrase.end and end - start < width(phrase):
                grammars = self.table.guards[self.table.marks[i, 2], row]
                for position in range(start + 1, end):
                    self.guarded[position] |= grammars
        return self.guarded.data()

    cdef int add_phrase(self, Sentence sentence, const PhrasePair* phrase, const uint8_t* guarded,
                        Rules* rules) except -1 nogil:
        """Lists a phrase pair's rules, and counts them."""
        cdef size_t first = rules.size
        list_rules(sentence, phrase, &self.limits, guarded,
                   first + self.max_rules * self.grammars, rules)
        if self.anchors.size() and sentence is self.sentence:
            list_adjunctions(sentence, phrase, &self.limits, guarded, self.anchors.data(), rules)
        self.too_many |= self.tried() > self.most_tried
        self.listed += rules.size - first
        self.share_count(phrase, rules, first)
        if self.seen is not None:
            if sentence is self.sentence:  # each factored copy counts anew
                drop_repeats(self.seen, rules, first)
            self.total_whole_counts(phrase, rules, first)
        return 0

    cdef inline int share_count(self, const PhrasePair* phrase, Rules* rules,
                                size_t first) except -1 nogil:
        """In each grammar a phrase pair counts once, and its rules share that count equally
        (Chiang 2007, 4.3). With whole counts, each of them gets it all."""
        cdef size_t i
        cdef uint32_t[MAX_GRAMMARS] counts
        cdef uint32_t count, sharers
        cdef int grammar
        cdef GrammarTotals* totals
        if self.grammars == 1:
            counts[0] = rules.size - first
        else:
            memset(counts, 0, sizeof(counts))
            for i in range(first, rules.size):
                for grammar in range(MAX_GRAMMARS):
                    counts[grammar] -= MASKS[rules.room[i].grammars][grammar]
        for grammar in range(self.grammars):
            count, totals = counts[grammar], &self.totals[grammar]
            sharers = max(count, 1u) if self.seen is None else 1
            if rules.size > first:
                rules.shares.push_back(<uint32_t>(ONE + sharers // 2) // sharers)
            totals.greatest_label = max(totals.greatest_label,
                                        phrase.label * (phrase.grammars >> grammar & 1))
            totals.occurrences += count
            totals.pairs += count > 0
            totals.counts_by_label[phrase.label] += count > 0 and self.seen is None
            totals.long_pairs += (count > 0) & phrase.flags & LONG_RANGE
            self.rules_left[grammar] -= count
            self.too_many |= self.rules_left[grammar] < 0
        return 0

    cdef void total_whole_counts(self, const PhrasePair* phrase, Rules* rules,
                                 size_t first) noexcept nogil:
        cdef size_t i
        cdef int grammar
        for i in range(first, rules.size):
            for grammar in range(self.grammars):
                self.totals[grammar].counts_by_label[phrase.label] += (
                    rules.room[i].grammars >> grammar & 1)
