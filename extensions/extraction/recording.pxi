# Spells listed rules as the keys of records.pxi, and writes them into buckets by a hash of their
# target sides. That hash is summed from those of the runs of words between the gaps.
# Needs all the files that occurrences.pyx includes before it, and its imports.

cdef enum:
    SAMPLE_EVERY = 512
    BUCKETS_AHEAD = 8
    VERDICT_BITS = 12


cdef int hash_runs(const int32_t* words, int length, int stride,
                   vector[Wide]& hashes) except -1 nogil:
    """Sets ``hashes[start * stride + n]`` to the hash of the n words from each start on."""
    cdef int start, end
    cdef uint64_t low, high
    cdef Wide* shorter
    hashes.resize(max(hashes.size(), <size_t>(length + 1) * stride))  # the empty run's stays 0
    for end in range(length):
        low = hash_number(hash_number(words[end]))
        high = hash_number(low + 1)
        for start in range(max(0, end + 2 - stride), end + 1):
            shorter = &hashes[start * stride + end - start]
            shorter[1] = Wide(hash_number(shorter.low + low), hash_number(shorter.high + high))
    return 0


cdef inline Wide target_hash(const Wide* hashes, int stride, const Rule* rule) noexcept nogil:
    cdef Runs target
    cut_target(&target, rule)
    cdef Wide total = Wide(target.gaps, <uint64_t>target.gaps << 32)
    cdef const Wide* words
    cdef int run
    for run in range(3):
        words = hashes + target.words[run].start * stride + width(target.words[run])
        total.low += words.low << run
        total.high += words.high << run
    return total


# A side of the sentence, and the weight of the words that have been spelt from it.
cdef struct Speller:
    const Prefix* before
    const uint8_t* spelling
    int64_t weight


cdef inline uint8_t* put_run(uint8_t* out, Speller* side, Span words, bint gap) noexcept nogil:
    cdef const Prefix* start = side.before + words.start
    cdef const Prefix* end = side.before + words.end
    side.weight += end.weight - start.weight
    out = copy_bytes(out, side.spelling + start.size, <uint32_t>(end.size - start.size), 16)
    out[0] = GAP
    return out + gap


cdef inline uint8_t* put_side(uint8_t* out, const Side* side, const Runs* runs,
                              float* weight) noexcept nogil:
    cdef Speller speller = Speller(side.before.data(), side.spelling.data(), 0)
    out = put_run(out, &speller, runs.words[0], runs.gaps > 0)
    out = put_run(out, &speller, runs.words[1], runs.gaps > 1)
    out = put_run(out, &speller, runs.words[2], False)
    weight[0] = speller.weight / <double>WEIGHT_SCALE
    return out


cdef inline uint8_t* put_links(uint8_t* out, Sentence sentence, const Runs* source, Span words,
                               int symbols) noexcept nogil:
    """The links of a run of target words, which follows so many symbols."""
    cdef Py_ssize_t at = sentence.target.before[words.start].links
    cdef Py_ssize_t end = sentence.target.before[words.end].links
    cdef Lanes sources, targets
    while True:
        sources = symbols_at(source, load_lanes(&sentence.link_sources[at]))
        targets = load_lanes(&sentence.link_targets[at]) - spread(words.start - symbols)
        store_lanes(out, (sources << 8) | (spread(LAST_BYTE) - targets))
        if end - at <= LANES:
            return out + 2 * (end - at)
        out, at = out + 2 * LANES, at + LANES


cdef inline Lanes symbols_at(const Runs* runs, Lanes positions) noexcept nogil:
    """Where tokens outside the gaps stand among the symbols."""
    cdef int16_t first = runs.words[0].end, second = runs.words[1].end
    return (positions - spread(runs.words[0].start)
            - ((positions > spread(first)) & spread(runs.words[1].start - first - 1))
            - ((positions > spread(second)) & spread(runs.words[2].start - second - 1)))


cdef inline uint8_t* put_rule(RuleKey* key, Sentence sentence, const Rule* rule,
                              bint labelled) noexcept nogil:
    """Returns the end of the key."""
    cdef Runs source, target
    cut_source(&source, rule)
    cut_target(&target, rule)
    cdef uint8_t* start = <uint8_t*>(key + 1)
    cdef float[2] lexical
    cdef uint8_t* out = put_side(start, &sentence.source, &source, &lexical[1])
    key.source_size = out - start
    out[0] = 0
    start = out + 1
    out = put_side(start, &sentence.target, &target, &lexical[0])
    key.lexical[0], key.lexical[1] = lexical[0], lexical[1]
    key.target_size = out - start
    out[0] = swaps(rule)
    cdef int symbols = width(target.words[0]) + 1
    out = put_links(out + 1, sentence, &source, target.words[0], 0)
    out = put_links(out, sentence, &source, target.words[1], symbols)
    out = put_links(out, sentence, &source, target.words[2], symbols + width(target.words[1]) + 1)
    out[0] = 0
    cdef Tail* tail = <Tail*>(out + 1)
    tail.flags = rule.phrase.flags
    if labelled:
        tail.lhs, tail.group_size = rule.phrase.label, rule.phrase.group_size
        tail.gaps[0], tail.gaps[1] = rule.gaps[0].label, rule.gaps[1].label
    out += 1 + tail_size(labelled)
    key.size = out - <uint8_t*>key
    return out


cdef struct Routed:
    Wide target
    Page* bucket


cdef struct Verdict:
    SourceSide side
    bint applies


@cython.final
cdef class RecordWriter:
    """Without ``index``, each partition has one bucket, for its rules.

    With it, each has two: one for the rules that can apply to the filter text, and the next for the
    target sides of all others, which count towards c(e).
    """

    cdef Buckets buckets
    cdef FilterIndex index
    cdef bint labelled, filtering
    cdef int grammars, stride
    cdef Deduplicator repeats
    cdef vector[uint32_t] distinct, order  # the rules at hand; the same, those that apply first
    cdef vector[Routed] routes  # in that order
    cdef vector[SourceSide] sides
    cdef Verdict[1 << VERDICT_BITS] verdicts  # the filter's, on recent source sides
    cdef size_t records
    cdef readonly vector[uint64_t] sample  # source prefixes of some of the rules

    def __init__(self, Buckets buckets not None, bint labelled, FilterIndex index, int grammars,
                 int target_symbols):
        if not 0 < grammars <= MAX_GRAMMARS:
            raise ValueError("too many grammars")
        self.buckets = buckets
        self.labelled = labelled
        self.index = index
        self.filtering = index is not None
        self.grammars = grammars
        self.stride = target_symbols + 1
        self.repeats = Deduplicator(grammars)

    cdef inline int prepare(self, Sentence sentence, const SentencePair* text) except -1 nogil:
        hash_runs(text.target, text.target_length, self.stride, sentence.run_hashes)
        if self.filtering:
            self.index.look_up(text.source, text.source_length, sentence.ngrams)
        return 0

    cdef int record(self, Sentence sentence, Rules* listed) except -1 nogil:
        """Takes the listed rules, and leaves the list empty."""
        cdef const Rule* rules = listed.room.data()
        if listed.size >= self.order.size():
            self.distinct.resize(2 * listed.size + 1)
            self.order.resize(self.distinct.size())
            self.routes.resize(self.distinct.size() + BUCKETS_AHEAD)
            self.sides.resize(self.distinct.size())
        cdef size_t size = self.repeats.merge(listed, self.distinct.data()), kept = size
        listed.size = 0
        listed.shares.clear()
        if self.filtering:
            kept = self.put_applicable_first(sentence, rules, size)
        else:
            self.order.swap(self.distinct)
        self.route(sentence, rules, kept, size)
        self.write_rules(sentence, rules, kept)
        self.write_targets(rules, kept, size)
        return 0

    cdef size_t put_applicable_first(self, Sentence sentence, const Rule* rules,
                                     size_t size) noexcept nogil:
        """Moves to the front the rules that can apply to the filter text, and counts them."""
        cdef const int32_t* ngrams = sentence.ngrams.data()
        cdef uint32_t* order = self.order.data()
        cdef SourceSide* sides = self.sides.data()
        cdef int run, stride = self.index.order + 1
        cdef size_t i, place, possible = 0, kept = 0, back = size - 1
        cdef const uint32_t* distinct = self.distinct.data()
        cdef Runs source
        cdef int32_t ngram, missing
        for i in range(size):
            place = distinct[i]
            cut_source(&source, rules + place)
            missing, sides[place].gaps = 0, source.gaps
            for run in range(3):
                ngram = ngrams[source.words[run].start * stride + width(source.words[run])]
                sides[place].ngrams[run] = ngram
                missing |= ngram
            order[possible] = order[back] = place
            possible, back = possible + (missing >= 0), back - (missing < 0)
        for i in range(possible):
            place = order[i]
            order[i], order[kept] = order[kept], place
            kept += self.applies(sides + place)
        return kept

    cdef inline bint applies(self, const SourceSide* side) noexcept nogil:
        cdef uint64_t[2] halves
        memcpy(halves, side, sizeof(halves))
        cdef Verdict* verdict = &self.verdicts[
            scramble(halves[0] + hash_number(halves[1])) >> (64 - VERDICT_BITS)]
        if memcmp(&verdict.side, side, sizeof(SourceSide)):
            verdict.side, verdict.applies = side[0], self.index.occurs(side)
        return verdict.applies

    cdef inline void route(self, Sentence sentence, const Rule* rules, size_t kept,
                           size_t size) noexcept nogil:
        cdef size_t i, step = 1 + self.filtering
        cdef size_t partitions = self.buckets.open.size() // step
        cdef Page* buckets = self.buckets.open.data()
        cdef const Wide* hashes = sentence.run_hashes.data()
        cdef Routed* route
        for i in range(size):
            route = &self.routes[i]
            route.target = target_hash(hashes, self.stride, rules + self.order[i])
            route.bucket = (buckets + step * ((route.target.high >> 48) * partitions >> 16)
                            + (i >= kept))
        for i in range(<size_t>BUCKETS_AHEAD):
            self.routes[size + i].bucket = buckets
            prefetch_end(self.routes[i].bucket)

    cdef inline uint8_t* start_record(self, size_t i, size_t room) except NULL nogil:
        """For the rule that is ``i``-th in order. Returns the end of its counts."""
        cdef const Routed* route = &self.routes[i]
        cdef Record* record = <Record*>self.buckets.room(route.bucket, room)
        prefetch_end(route[BUCKETS_AHEAD].bucket)
        record.target, record.check = route.target.low, route.target.high >> 32
        return put_counts(record, &self.repeats.counts[self.order[i] * <size_t>self.grammars],
                          self.grammars)

    cdef int write_rules(self, Sentence sentence, const Rule* rules, size_t size) except -1 nogil:
        cdef size_t i
        cdef size_t room = MOST_BYTES + min(
            <size_t>MOST_SPELT, sentence.source.before.back().size
            + sentence.target.before.back().size + 2 * sentence.link_sources.size())
        cdef Page* out
        cdef RuleKey* key
        for i in range(size):
            out = self.routes[i].bucket
            key = <RuleKey*>self.start_record(i, room)
            out.size = put_rule(key, sentence, rules + self.order[i], self.labelled) - out.data
            self.records += 1
            if self.records % SAMPLE_EVERY == 0:
                self.sample.push_back(source_prefix(key))
        return 0

    cdef int write_targets(self, const Rule* rules, size_t first, size_t last) except -1 nogil:
        cdef size_t i
        cdef const Rule* rule
        cdef Page* out
        cdef Labels* labels
        for i in range(first, last):
            rule, out = rules + self.order[i], self.routes[i].bucket
            labels = <Labels*>self.start_record(i, MOST_BYTES)
            if self.labelled:
                labels.gaps[0] = rule.gaps[swaps(rule)].label
                labels.gaps[1] = rule.gaps[1 - swaps(rule)].label
                labels.lhs = rule.phrase.label
            out.size = <uint8_t*>(labels + self.labelled) - out.data
        return 0
