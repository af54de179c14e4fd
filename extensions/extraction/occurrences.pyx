"""The first stage: turns admitted phrase pairs into records, partitioned by target side.

The kernel knows nothing of policies. It reads a table that says which pairs are admitted and
which marks their gaps must leave whole.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.extraction.buckets cimport Buckets, Buffer

include "hashing.pxi"
include "numbering.pxi"
include "records.pxi"
include "tally.pxi"
include "chunk.pxi"
include "patterns.pxi"
include "sentence.pxi"
include "gaps.pxi"
include "spelling.pxi"

cdef enum:
    LONGEST_SIDES = 640  # bytes: more than a record needs besides its links
    SAMPLE_EVERY = 512
    TALLIED_TARGETS = 1 << 15  # few enough to stay in the cache
    RULES_A_CALL = 1 << 18


@cython.final
cdef class TableView:
    """The native view of hiero_adj.extraction.table.PairTable."""

    cdef const int32_t[:, ::1] pairs
    cdef const uint8_t[::1] admitted, traits, guards
    cdef const int32_t[:, ::1] marks
    cdef const int64_t[::1] mark_offsets

    def __init__(self, table):
        self.pairs, self.admitted = table.pairs, table.admitted.view("uint8")
        self.traits, self.guards = table.traits, table.guards
        self.marks, self.mark_offsets = table.marks, table.mark_offsets


@cython.final
cdef class Enumerator:
    """Visits the rules of admitted pairs, for one thread.

    Without ``index`` or ``wanted`` it records every rule. With both, it records the rules that can
    apply to the filter text, and notes their target sides in the Bloom filter ``wanted``. With
    ``wanted`` alone it records only the counts of those target sides, from which c(e) is summed.
    """

    cdef Limits limits
    cdef size_t max_rules
    cdef Buckets buckets
    cdef FilterIndex index
    cdef uint64_t[::1] wanted
    cdef bint filtering, targets_only
    cdef Sentence sentence
    cdef Tally targets
    cdef vector[Gaps] rules
    cdef vector[uint64_t] codes
    cdef vector[uint8_t] guarded, unguarded
    cdef readonly vector[uint64_t] sample  # source prefixes of some of the records
    cdef readonly int64_t phrase_pairs, long_pairs, occurrences, records
    cdef readonly int64_t overflowed  # the sentence that had more than max_rules, or -1

    def __init__(self, Limits limits, size_t max_rules, Buckets buckets not None,
                 FilterIndex index, wanted):
        self.limits = limits
        self.max_rules = max_rules
        self.buckets = buckets
        self.index = index
        self.filtering = index is not None
        self.targets_only = index is None and wanted is not None
        if self.filtering or self.targets_only:
            self.wanted = wanted
        self.sentence = Sentence()
        self.targets = Tally()
        self.targets.clear(TALLIED_TARGETS)
        self.overflowed = -1

    def visit(self, chunk, table, Py_ssize_t row):
        """Work for a moment from ``row`` of the table, and return the row to go on from."""
        cdef ChunkView text = ChunkView(chunk)
        cdef TableView view = TableView(table)
        cdef int64_t pause = self.occurrences + RULES_A_CALL
        with nogil:
            while row < view.pairs.shape[1] and self.occurrences < pause and self.overflowed < 0:
                row = self.visit_sentence(text, view, row)
        return row

    def flush(self):
        """Move into the buckets whatever is still held back."""
        self.flush_targets()

    cdef Py_ssize_t visit_sentence(self, ChunkView chunk, TableView table,
                                   Py_ssize_t row) except -1 nogil:
        cdef int32_t number = table.pairs[0, row]
        cdef Aligned text = chunk.sentence(number)
        cdef int64_t limit = self.occurrences + self.max_rules
        cdef const PhrasePair* phrase
        cdef size_t i
        self.sentence.load(&text)
        while row < table.pairs.shape[1] and table.pairs[0, row] == number:
            if table.admitted[row]:
                self.sentence.add_pair(PhrasePair(
                    Span(table.pairs[1, row], table.pairs[2, row]),
                    Span(table.pairs[3, row], table.pairs[4, row]), 0, row))
            row += 1
        self.sentence.index_pairs()
        if self.filtering:
            self.index.look_up(text.source, text.source_length, self.sentence.ngrams)
        self.unguarded.resize(text.source_length + 1)
        self.guarded.resize(text.source_length + 1)
        for i in range(self.sentence.pairs.size()):
            phrase = &self.sentence.pairs[i]
            list_rules(self.sentence, phrase, &self.limits, self.guard(table, number, phrase),
                       self.max_rules, self.rules)
            self.occurrences += self.rules.size()
            if self.occurrences > limit:
                self.overflowed = number
                break
            self.record(self.sentence, phrase, table.traits[phrase.row])
        return row

    cdef const uint8_t* guard(self, TableView table, int32_t sentence,
                              const PhrasePair* phrase) noexcept nogil:
        """The positions strictly inside the marks that this phrase's gaps must leave whole."""
        cdef uint8_t kinds = table.guards[phrase.row]
        cdef int position, start, end
        cdef int64_t i
        if kinds == 0:
            return self.unguarded.data()
        for position in range(phrase.source.start, phrase.source.end + 1):
            self.guarded[position] = False
        for i in range(table.mark_offsets[sentence], table.mark_offsets[sentence + 1]):
            start, end = table.marks[i, 0], table.marks[i, 1]
            if (table.marks[i, 2] & kinds and phrase.source.start <= start
                    and end <= phrase.source.end and end - start < width(phrase.source)):
                for position in range(start + 1, end):
                    self.guarded[position] = True
        return self.guarded.data()

    cdef int record(self, Sentence sentence, const PhrasePair* phrase,
                    uint8_t traits) except -1 nogil:
        """Share one count among ``self.rules``."""
        if self.rules.empty():
            return 0
        cdef uint64_t share = (ONE + self.rules.size() // 2) // self.rules.size()
        self.phrase_pairs += 1
        self.long_pairs += traits & LONG_RANGE
        if self.targets_only:
            return self.record_targets(sentence, phrase, share)
        return self.record_rules(sentence, phrase, share, traits)

    cdef int record_rules(self, Sentence sentence, const PhrasePair* phrase, uint64_t share,
                          uint8_t traits) except -1 nogil:
        cdef Runs source, target
        cdef uint64_t code
        cdef Buffer* bucket
        cdef RuleRecord* record
        cdef size_t i
        for i in range(self.rules.size()):
            source = source_runs(phrase, self.rules[i])
            if self.filtering and not self.applies(sentence, &source):
                continue
            target = target_runs(phrase, self.rules[i])
            code = side_hash(&sentence.target, &target)
            if self.filtering:
                self.bloom_word(code)[0] |= bloom_bits(code)
            bucket = &self.buckets.buffers[self.partition(code)]
            record = <RuleRecord*>reserve(bucket, LONGEST_SIDES + 2 * phrase.links)
            put_rule(record, sentence, &source, &target, swaps(self.rules[i]), traits)
            record.count = share
            bucket.size += record.size
            prefetch(bucket.data + bucket.size + 64)
            self.records += 1
            if self.records % SAMPLE_EVERY == 0:
                self.sample.push_back(source_prefix(record))
        return 0

    cdef inline bint applies(self, Sentence sentence, const Runs* source) noexcept nogil:
        cdef Pattern pattern
        cdef int i, length, gaps = 0
        cdef int32_t ngram
        pattern.runs = 0
        for i in range(source.gaps + 1):
            length = width(source.words[i])
            if length:
                ngram = sentence.ngrams[source.words[i].start * self.index.order + length - 1]
                if ngram < 0:
                    return False
                pattern.ngrams[pattern.runs] = ngram
                pattern.lengths[pattern.runs] = length
                pattern.gaps_before[pattern.runs] = gaps
                pattern.runs += 1
                gaps = 0
            gaps += i < source.gaps
        pattern.gaps_before[pattern.runs] = gaps
        return source.gaps == 0 or self.index.occurs(&pattern)

    cdef int record_targets(self, Sentence sentence, const PhrasePair* phrase,
                            uint64_t share) except -1 nogil:
        cdef uint8_t[LONGEST_SIDES] scratch
        cdef TargetRecord* record = <TargetRecord*>&scratch[0]
        cdef uint8_t* key = &scratch[sizeof(Record)]
        cdef uint8_t* end
        cdef Runs target
        cdef uint64_t code
        cdef size_t i
        self.codes.resize(self.rules.size())
        for i in range(self.rules.size()):
            target = target_runs(phrase, self.rules[i])
            self.codes[i] = side_hash(&sentence.target, &target)
            prefetch(self.bloom_word(self.codes[i]))
        for i in range(self.rules.size()):
            code = self.codes[i]
            if bloom_bits(code) & ~self.bloom_word(code)[0]:
                continue
            target = target_runs(phrase, self.rules[i])
            record.partition = self.partition(code)
            end = put_side(<uint8_t*>(record + 1), &sentence.target, &target)
            self.targets.add(key, end - key, share)
        if self.targets.size >= TALLIED_TARGETS:
            self.flush_targets()
        return 0

    cdef int flush_targets(self) except -1 nogil:
        cdef size_t place = 0
        cdef TargetRecord* record
        cdef Buffer* bucket
        while place < self.targets.records.size:
            record = <TargetRecord*>self.targets.at(place)
            bucket = &self.buckets.buffers[record.partition]
            copy_bytes(reserve(bucket, record.size), <uint8_t*>record, record.size)
            bucket.size += record.size
            place += record.size
        return self.targets.clear(TALLIED_TARGETS)

    cdef inline size_t partition(self, uint64_t code) noexcept nogil:
        return (code >> 32) * self.buckets.buffers.size() >> 32

    cdef inline uint64_t* bloom_word(self, uint64_t code) noexcept nogil:
        return &self.wanted[(code >> 32) * self.wanted.shape[0] >> 32]


cdef inline uint64_t bloom_bits(uint64_t code) noexcept nogil:
    return 1ULL << (code & 63) | 1ULL << (code >> 6 & 63) | 1ULL << (code >> 12 & 63)
