# Writes listed rules into buckets, by a hash of their target sides.
# Needs `Buckets`, and all the files that occurrences.pyx includes before it but factoring.pxi.

cimport cython

cdef enum:
    SAMPLE_EVERY = 512
    BUCKETS_AHEAD = 8


@cython.final
cdef class RecordWriter:
    """Without ``index``, each partition has one bucket, for its rules.

    With it, each has two: one for the rules that can apply to the filter text, and the next for the
    target sides of all others, which count towards c(e).
    """

    cdef Buckets buckets
    cdef FilterIndex index
    cdef bint labelled, filtering
    cdef int grammars
    cdef Deduplicator repeats
    cdef vector[uint32_t] order  # of the rules at hand: first those that can apply
    cdef vector[Buffer*] destinations
    cdef size_t records
    cdef readonly vector[uint64_t] sample  # source prefixes of some of the rules

    def __init__(self, Buckets buckets not None, bint labelled, FilterIndex index, int grammars):
        if not 0 < grammars <= MAX_GRAMMARS:
            raise ValueError("too many grammars")
        self.buckets = buckets
        self.labelled = labelled
        self.index = index
        self.filtering = index is not None
        self.grammars = grammars
        self.repeats = Deduplicator(grammars)

    cdef inline int prepare(self, Sentence sentence, const SentencePair* text) except -1 nogil:
        if self.filtering:
            self.index.look_up(text.source, text.source_length, sentence.ngrams)
        return 0

    cdef int record(self, Sentence sentence, Rules* listed) except -1 nogil:
        """Takes the listed rules, and leaves the list empty."""
        cdef size_t i, size = self.repeats.merge(listed)
        cdef size_t kept = size
        cdef const Rule* rules = listed.room.data()
        listed.size = 0
        listed.shares.clear()
        self.order.resize(max(size, self.order.size()))
        self.destinations.resize(self.order.size())
        for i in range(size):
            self.order[i] = i
        if self.filtering:
            kept = put_applicable_first(self.index, sentence, rules, self.order.data(), size)
        self.route(sentence, rules, kept, size)
        for i in range(kept):
            self.write(sentence, rules, i, size, True)
        for i in range(kept, size):
            self.write(sentence, rules, i, size, False)
        return 0

    cdef inline void route(self, Sentence sentence, const Rule* rules, size_t kept,
                           size_t size) noexcept nogil:
        cdef size_t i, partition, partitions = self.buckets.buffers.size() >> self.filtering
        cdef Runs target
        for i in range(size):
            cut_target(&target, rules + self.order[i])
            partition = (side_hash(&sentence.target, &target) >> 32) * partitions >> 32
            partition = (partition << self.filtering) + (i >= kept)
            self.destinations[i] = &self.buckets.buffers[partition]
            if i < BUCKETS_AHEAD:
                prefetch_end(self.destinations[i])

    cdef inline int write(self, Sentence sentence, const Rule* rules, size_t i, size_t size,
                          bint whole) except -1 nogil:
        """Records the rule that is ``i``-th in order, or only its target side."""
        cdef const Rule* rule = rules + self.order[i]
        cdef Buffer* out = self.destinations[i]
        cdef uint8_t* end
        prefetch_end(self.destinations[min(i + BUCKETS_AHEAD, size - 1)])
        cdef Record* record = <Record*>reserve(out, LONGEST_SIDES + 2 * rule.phrase.links)
        if whole:
            end = put_rule(<RuleKey*>key_of(record), sentence, rule, self.labelled)
            self.records += 1
            if self.records % SAMPLE_EVERY == 0:
                self.sample.push_back(source_prefix(<RuleKey*>key_of(record)))
        else:
            end = put_target(key_of(record), sentence, rule, self.labelled)
        out.size += finish_record(
            record, end, &self.repeats.counts[self.order[i] * <size_t>self.grammars], self.grammars)
        return 0


cdef size_t put_applicable_first(FilterIndex index, Sentence sentence, const Rule* rules,
                                 uint32_t* order, size_t size) noexcept nogil:
    """Moves to the front the rules that can apply to the filter text, and counts them."""
    cdef const int32_t* ngrams = sentence.ngrams.data()
    cdef int run, stride = index.order + 1
    cdef size_t i, possible = 0, kept = 0
    cdef int32_t missing
    cdef Runs source
    cdef Pattern pattern
    for i in range(size):
        cut_source(&source, rules + order[i])
        missing = 0
        for run in range(3):
            missing |= ngrams[source.words[run].start * stride + width(source.words[run])]
        order[possible], order[i] = order[i], order[possible]
        possible += missing >= 0
    for i in range(possible):
        cut_source(&source, rules + order[i])
        pattern.runs = pattern.gaps_before[0] = 0
        for run in range(3):
            pattern.lengths[pattern.runs] = width(source.words[run])
            pattern.ngrams[pattern.runs] = ngrams[
                source.words[run].start * stride + width(source.words[run])]
            pattern.gaps_before[pattern.runs + 1] = 0
            pattern.runs += width(source.words[run]) > 0
            pattern.gaps_before[pattern.runs] += run < source.gaps
        order[kept], order[i] = order[i], order[kept]
        kept += index.occurs(&pattern)
    return kept
