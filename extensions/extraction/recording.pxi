# Spells listed rules as the keys of records.pxi, and writes them into buckets by a hash of their
# target sides.
# Needs all the files that occurrences.pyx includes before it, and its imports.

cdef enum:
    SAMPLE_EVERY = 512
    BUCKETS_AHEAD = 8


cdef inline uint64_t side_hash(const Side* side, const Runs* runs) noexcept nogil:
    """Equal for equal sides. It ignores the order within a run, and so takes constant time."""
    cdef const Prefix* before = side.before.data()
    return hash_number(
        (before[runs.words[0].end].code - before[runs.words[0].start].code)
        + (before[runs.words[1].end].code - before[runs.words[1].start].code) * 3
        + (before[runs.words[2].end].code - before[runs.words[2].start].code) * 5
        + runs.gaps
    )


cdef inline float side_weight(const Side* side, const Runs* runs) noexcept nogil:
    cdef int64_t weight = 0
    cdef int i
    for i in range(3):
        weight += side.before[runs.words[i].end].weight - side.before[runs.words[i].start].weight
    return weight / <double>WEIGHT_SCALE


cdef inline uint8_t* put_side(uint8_t* out, const Side* side, const Runs* runs) noexcept nogil:
    cdef const Prefix* before = side.before.data()
    cdef const uint8_t* spelling = side.spelling.data()
    cdef int i, start
    for i in range(3):
        start = before[runs.words[i].start].size
        out = copy_bytes(out, spelling + start, before[runs.words[i].end].size - start)
        out[0] = GAP
        out += i < runs.gaps
    return out


cdef inline int symbol_at(const Runs* runs, int position) noexcept nogil:
    """Where a token outside the gaps stands among the symbols."""
    return (position - runs.words[0].start
            - (position >= runs.words[1].start) * (runs.words[1].start - runs.words[0].end - 1)
            - (position >= runs.words[2].start) * (runs.words[2].start - runs.words[1].end - 1))


cdef inline uint8_t* put_links(uint8_t* out, Sentence sentence, const Runs* source,
                               const Runs* target) noexcept nogil:
    """One loop jumps over the gaps' links: each loop's end costs a mispredicted branch."""
    cdef const Prefix* before = sentence.target.before.data()
    cdef const Link* links = sentence.links.data()
    cdef int first_gap = before[target.words[0].end].links
    cdef int second_gap = before[target.words[1].end].links
    cdef int first_jump = before[target.words[1].start].links - first_gap
    cdef int second_jump = before[target.words[2].start].links - second_gap
    cdef int i, at
    for i in range(before[target.words[0].start].links,
                   before[target.words[2].end].links - first_jump - second_jump):
        at = i + (i >= first_gap) * first_jump
        at += (at >= second_gap) * second_jump
        out[0] = LAST_BYTE - symbol_at(target, links[at].target)
        out[1] = symbol_at(source, links[at].source)
        out += 2
    return out


cdef inline uint8_t* put_rule(RuleKey* key, Sentence sentence, const Rule* rule,
                              bint labelled) noexcept nogil:
    """Returns the end of the key, as ``put_target`` does."""
    cdef Runs source, target
    cut_source(&source, rule)
    cut_target(&target, rule)
    cdef uint8_t* start = <uint8_t*>(key + 1)
    cdef uint8_t* out = put_side(start, &sentence.source, &source)
    key.source_size = out - start
    out[0] = 0
    start = out + 1
    out = put_side(start, &sentence.target, &target)
    key.target_size = out - start
    out[0] = swaps(rule)
    out = put_links(out + 1, sentence, &source, &target)
    out[0] = 0
    cdef Tail* tail = <Tail*>(out + 1)
    tail.flags, tail.lhs = rule.phrase.flags, rule.phrase.label
    tail.gaps[0], tail.gaps[1] = rule.gaps[0].label, rule.gaps[1].label
    tail.group_size = rule.phrase.group_size
    key.lexical[0] = side_weight(&sentence.target, &target)
    key.lexical[1] = side_weight(&sentence.source, &source)
    return out + 1 + tail_size(labelled)


cdef inline uint8_t* put_target(uint8_t* out, Sentence sentence, const Rule* rule,
                                bint labelled) noexcept nogil:
    cdef Runs target
    cut_target(&target, rule)
    out = put_side(out, &sentence.target, &target)
    if labelled:
        out[0] = 0
        out[1], out[2] = rule.gaps[swaps(rule)].label, rule.gaps[1 - swaps(rule)].label
        out[3] = rule.phrase.label
        out += 4
    return out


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
