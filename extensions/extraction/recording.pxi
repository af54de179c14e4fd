# Writes listed rules into buckets, by a hash of their target sides.
# Needs `Buckets`, and all the files that occurrences.pyx includes before it but factoring.pxi.

cimport cython

cdef enum:
    SAMPLE_EVERY = 512
    BUCKETS_AHEAD = 8
    TALLIED = 1 << 18


@cython.final
cdef class RecordWriter:
    """Without ``index`` or ``wanted`` it records every rule.

    With both, it records the rules that can apply to the filter text, and notes their target sides
    in the Bloom filter ``wanted``. With ``wanted`` alone it records only the counts of those target
    sides, from which c(e) is summed.
    """

    cdef Buckets buckets
    cdef FilterIndex index
    cdef const uint64_t[::1] wanted
    cdef bint labelled, filtering, targets_only
    # Filtered records repeat often, so they are summed for a while before they go to the buckets.
    # Until then each ends with the two bytes of its partition.
    cdef Buffer staged
    cdef CountTable tally
    cdef Deduplicator repeats
    cdef vector[uint64_t] codes
    cdef size_t records
    cdef readonly vector[uint64_t] sample  # source prefixes of some of the records

    def __init__(self, Buckets buckets not None, bint labelled, FilterIndex index, wanted):
        self.buckets = buckets
        self.labelled = labelled
        self.index = index
        self.filtering = index is not None
        self.targets_only = index is None and wanted is not None
        if self.filtering or self.targets_only:
            self.wanted = wanted
        self.repeats = Deduplicator()
        self.tally = CountTable()
        self.tally.clear(0)

    def __dealloc__(self):
        release(&self.staged)

    def flush(self):
        """Move into the buckets whatever is still held back."""
        with nogil:
            self.empty_tally()

    cdef inline int prepare(self, Sentence sentence, const SentencePair* text) except -1 nogil:
        if self.filtering:
            self.index.look_up(text.source, text.source_length, sentence.ngrams)
        return 0

    cdef int record(self, Sentence sentence, Rules* listed) except -1 nogil:
        """Takes the listed rules, and leaves the list empty."""
        cdef Rule* rules = listed.room.data()
        cdef size_t i, size = listed.size
        cdef Runs target
        listed.size = 0
        if size and rules[0].phrase != rules[size - 1].phrase:
            size = self.repeats.merge(rules, size)
        if self.filtering:
            size = keep_applicable(self.index, sentence, rules, size)
        self.codes.resize(max(size, self.codes.size()))
        cdef uint64_t* codes = self.codes.data()
        for i in range(size):
            cut_target(&target, rules + i)
            codes[i] = side_hash(&sentence.target, &target)
            if self.filtering or self.targets_only:
                prefetch(self.bloom_word(codes[i]))
            elif i < BUCKETS_AHEAD:
                prefetch_end(&self.buckets.buffers[self.partition(codes[i])])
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
                if i + BUCKETS_AHEAD < size:
                    prefetch_end(&self.buckets.buffers[self.partition(codes[i + BUCKETS_AHEAD])])
                out = &self.buckets.buffers[self.partition(codes[i])]
            record = <RuleRecord*>reserve(out, LONGEST_SIDES + 2 * rules[i].phrase.links)
            put_rule(record, sentence, rules + i, self.labelled)
            if self.filtering:
                self.bloom_word(codes[i])[0] |= bloom_bits(codes[i])
                self.stage(<Record*>record, codes[i])
            else:
                out.size += record.size
                self.take_sample(record)
        return 0

    cdef int record_targets(self, Sentence sentence, Rule* rules, uint64_t* codes,
                            size_t size) except -1 nogil:
        cdef Record* record
        cdef size_t i, kept = 0
        cdef uint64_t code
        for i in range(size):
            code = codes[i]
            rules[kept], codes[kept] = rules[i], code
            kept += bloom_bits(code) & ~self.bloom_word(code)[0] == 0
        for i in range(kept):
            record = <Record*>reserve(&self.staged, LONGEST_SIDES)
            put_target(record, sentence, rules + i, self.labelled)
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
        return <uint64_t*>&self.wanted[(code >> 32) * self.wanted.shape[0] >> 32]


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
