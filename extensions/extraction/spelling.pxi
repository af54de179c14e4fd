# Turns a phrase pair and its gaps into the records of records.pxi.


# One side of a rule: runs of words, some perhaps empty, with a gap between each two.
cdef struct Runs:
    int gaps
    Span words[3]


cdef inline Runs runs_around(Span whole, const Span* left, const Span* right) noexcept nogil:
    cdef Runs runs
    runs.words[0] = whole
    runs.words[1] = runs.words[2] = Span(whole.end, whole.end)
    runs.gaps = 0
    if left != NULL:
        runs.words[0].end, runs.words[1].start = left.start, left.end
        runs.gaps = 1
    if right != NULL:
        runs.words[1].end, runs.words[2].start = right.start, right.end
        runs.gaps = 2
    return runs


cdef inline bint swaps(Gaps rule) noexcept nogil:
    return rule.second != NULL and rule.second.target.start < rule.first.target.start


cdef inline Runs source_runs(const PhrasePair* phrase, Gaps rule) noexcept nogil:
    return runs_around(phrase.source, &rule.first.source if rule.first else NULL,
                       &rule.second.source if rule.second else NULL)


cdef inline Runs target_runs(const PhrasePair* phrase, Gaps rule) noexcept nogil:
    if swaps(rule):
        rule.first, rule.second = rule.second, rule.first
    return runs_around(phrase.target, &rule.first.target if rule.first else NULL,
                       &rule.second.target if rule.second else NULL)


cdef inline uint64_t side_hash(const Side* side, const Runs* runs) noexcept nogil:
    """Equal for equal sides. It ignores the order within a run, and so takes constant time."""
    cdef const Prefix* before = side.before.data()
    return scramble(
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


cdef inline uint8_t* put_links(uint8_t* out, Sentence sentence, const Runs* source,
                               const Runs* target) noexcept nogil:
    cdef const Prefix* before = sentence.target.before.data()
    cdef const Link* links = sentence.links.data()
    # How many positions each source gap takes out.
    cdef int first_loss = source.words[1].start - source.words[0].end - 1
    cdef int second_loss = source.words[2].start - source.words[1].end - 1
    cdef int run, i, position, symbols = 0
    for run in range(target.gaps + 1):
        for i in range(before[target.words[run].start].links, before[target.words[run].end].links):
            position = links[i].source
            out[0] = LAST_BYTE - (symbols + links[i].target - target.words[run].start)
            out[1] = (position - source.words[0].start
                      - (position >= source.words[1].start) * first_loss
                      - (position >= source.words[2].start) * second_loss)
            out += 2
        symbols += width(target.words[run]) + 1
    return out


cdef inline void put_rule(RuleRecord* record, Sentence sentence, const Runs* source,
                          const Runs* target, bint swapped, uint8_t traits) noexcept nogil:
    """Writes all but the count."""
    cdef uint8_t* start = source_of(record)
    cdef uint8_t* out = put_side(start, &sentence.source, source)
    record.source_size = out - start
    out[0] = 0
    start = out + 1
    out = put_side(start, &sentence.target, target)
    record.target_size = out - start
    out[0] = swapped
    out = put_links(out + 1, sentence, source, target)
    out[0] = 0
    out[1] = traits
    record.size = out + 2 - <uint8_t*>record
    record.lexical[0] = side_weight(&sentence.target, target)
    record.lexical[1] = side_weight(&sentence.source, source)
