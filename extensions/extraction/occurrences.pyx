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
    BATCH = 512  # rules that go through each step together, so that cache misses overlap
    TALLIED = 1 << 18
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
    cdef Rules rules
    # Filtered records repeat often, so they are summed for a while before they go to the buckets.
    # Until then each ends with the two bytes of its partition.
    cdef Buffer staged
    cdef Tally tally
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
        self.tally = Tally()
        self.tally.clear(0)
        self.overflowed = -1

    def __dealloc__(self):
        free(self.staged.data)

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
        with nogil:
            self.empty_tally()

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
                    Span(table.pairs[3, row], table.pairs[4, row]), 0, row, table.traits[row]))
            row += 1
        self.sentence.index_pairs()
        if self.filtering:
            self.index.look_up(text.source, text.source_length, self.sentence.ngrams)
        self.unguarded.resize(text.source_length + 1)
        self.guarded.resize(text.source_length + 1)
        for i in range(self.sentence.pairs.size()):
            phrase = &self.sentence.pairs[i]
            self.add_phrase(self.sentence, phrase, self.guard(table, number, phrase))
            if self.occurrences > limit:
                self.overflowed = number
                break
            if self.rules.size >= BATCH:
                self.record(self.sentence)
        self.record(self.sentence)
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

    cdef int add_phrase(self, Sentence sentence, const PhrasePair* phrase,
                        const uint8_t* guarded) except -1 nogil:
        """Lists a phrase pair's rules, and shares one count among them."""
        cdef size_t i, first = self.rules.size
        list_rules(sentence, phrase, &self.limits, guarded, first + self.max_rules, &self.rules)
        cdef uint32_t count = self.rules.size - first
        if count == 0:
            return 0
        cdef uint32_t share = (ONE + count // 2) // count
        for i in range(first, self.rules.size):
            self.rules.room[i].share = share
        self.occurrences += count
        self.phrase_pairs += 1
        self.long_pairs += phrase.traits & LONG_RANGE
        return 0

    cdef int record(self, Sentence sentence) except -1 nogil:
        cdef Rule* rules = self.rules.room.data()
        cdef size_t i, size = self.rules.size
        cdef Runs target
        self.rules.size = 0
        if self.filtering:
            size = keep_applicable(self.index, sentence, rules, size)
        self.codes.resize(max(size, self.codes.size()))
        cdef uint64_t* codes = self.codes.data()
        for i in range(size):
            cut_target(&target, rules + i)
            codes[i] = side_hash(&sentence.target, &target)
            if self.filtering or self.targets_only:
                prefetch(self.bloom_word(codes[i]))
        if self.targets_only:
            self.record_targets(sentence, rules, codes, size)
        else:
            self.record_rules(sentence, rules, codes, size)
        self.tally.add_all(self.staged.data, self.staged.size)
        self.staged.size = 0
        return self.empty_tally() if self.tally.size >= TALLIED else 0

    cdef int record_rules(self, Sentence sentence, const Rule* rules, const uint64_t* codes,
                          size_t size) except -1 nogil:
        cdef Buffer* out = &self.staged
        cdef RuleRecord* record
        cdef size_t i
        for i in range(size):
            if not self.filtering:
                out = &self.buckets.buffers[self.partition(codes[i])]
            record = <RuleRecord*>reserve(out, LONGEST_SIDES + 2 * rules[i].phrase.links)
            put_rule(record, sentence, rules + i)
            if self.filtering:
                self.bloom_word(codes[i])[0] |= bloom_bits(codes[i])
                self.stage(<Record*>record, codes[i])
            else:
                out.size += record.size
                prefetch(out.data + out.size + 64)
                self.take_sample(record)
        return 0

    cdef int record_targets(self, Sentence sentence, Rule* rules, uint64_t* codes,
                            size_t size) except -1 nogil:
        cdef Record* record
        cdef Runs target
        cdef size_t i, kept = 0
        cdef uint64_t code
        for i in range(size):
            code = codes[i]
            rules[kept], codes[kept] = rules[i], code
            kept += bloom_bits(code) & ~self.bloom_word(code)[0] == 0
        for i in range(kept):
            cut_target(&target, rules + i)
            record = <Record*>reserve(&self.staged, LONGEST_SIDES)
            record.count = rules[i].share
            record.size = put_side(key_of(record), &sentence.target, &target) - <uint8_t*>record
            self.stage(record, codes[i])
        return 0

    cdef inline void stage(self, Record* record, uint64_t code) noexcept nogil:
        cdef uint16_t partition = self.partition(code)
        memcpy(<uint8_t*>record + record.size, &partition, 2)
        record.size += 2
        self.staged.size += record.size

    cdef int empty_tally(self) except -1 nogil:
        cdef size_t place = 0
        cdef Record* record
        cdef Buffer* bucket
        cdef uint16_t partition
        while place < self.tally.records.size:
            record = self.tally.at(place)
            place += record.size
            record.size -= 2
            memcpy(&partition, <uint8_t*>record + record.size, 2)
            bucket = &self.buckets.buffers[partition]
            copy_bytes(reserve(bucket, record.size), <uint8_t*>record, record.size)
            bucket.size += record.size
            prefetch(bucket.data + bucket.size + 64)
            if self.filtering:
                self.take_sample(<RuleRecord*>record)
        return self.tally.clear(min(self.tally.size, <size_t>TALLIED))

    cdef inline int take_sample(self, const RuleRecord* record) except -1 nogil:
        self.records += 1
        if self.records % SAMPLE_EVERY == 0:
            self.sample.push_back(source_prefix(record))
        return 0

    cdef inline size_t partition(self, uint64_t code) noexcept nogil:
        return (code >> 32) * self.buckets.buffers.size() >> 32

    cdef inline uint64_t* bloom_word(self, uint64_t code) noexcept nogil:
        return &self.wanted[(code >> 32) * self.wanted.shape[0] >> 32]


cdef inline uint64_t bloom_bits(uint64_t code) noexcept nogil:
    return 1ULL << (code & 63) | 1ULL << (code >> 6 & 63) | 1ULL << (code >> 12 & 63)


cdef size_t keep_applicable(FilterIndex index, Sentence sentence, Rule* rules,
                            size_t size) noexcept nogil:
    """Moves to the front the rules that can apply to the filter text, and counts them."""
    cdef const int32_t* ngrams = sentence.ngrams.data()
    cdef int run, stride = index.order + 1
    cdef size_t i, possible = 0, kept = 0
    cdef int32_t missing
    cdef Runs source
    cdef Pattern pattern
    for i in range(size):
        cut_source(&source, rules + i)
        missing = 0
        for run in range(3):
            missing |= ngrams[source.words[run].start * stride + width(source.words[run])]
        rules[possible] = rules[i]
        possible += missing >= 0
    for i in range(possible):
        cut_source(&source, rules + i)
        pattern.runs = pattern.gaps_before[0] = 0
        for run in range(3):
            pattern.lengths[pattern.runs] = width(source.words[run])
            pattern.ngrams[pattern.runs] = ngrams[
                source.words[run].start * stride + width(source.words[run])]
            pattern.gaps_before[pattern.runs + 1] = 0
            pattern.runs += width(source.words[run]) > 0
            pattern.gaps_before[pattern.runs] += run < source.gaps
        rules[kept] = rules[i]
        kept += index.occurs(&pattern)
    return kept
