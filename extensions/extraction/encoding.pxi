# Turns a phrase pair and its gaps into the keys of records.pxi.
# Needs records.pxi, chunk.pxi, sentence.pxi, gaps.pxi and its includer's `hash_number`.


# One side of a rule: runs of words, some perhaps empty, with a gap between each two.
cdef struct Runs:
    int gaps
    Span words[3]


cdef inline void cut(Runs* runs, Span whole, Span left, Span right) noexcept nogil:
    runs.words[0].start, runs.words[0].end = whole.start, left.start
    runs.words[1].start, runs.words[1].end = left.end, right.start
    runs.words[2].start, runs.words[2].end = right.end, whole.end
    runs.gaps = <int>(left.start < whole.end) + <int>(right.start < whole.end)


cdef inline int swaps(const Rule* rule) noexcept nogil:
    return rule.gaps[1].target.start < rule.gaps[0].target.start


cdef inline void cut_source(Runs* runs, const Rule* rule) noexcept nogil:
    cut(runs, rule.phrase.source, rule.gaps[0].source, rule.gaps[1].source)


cdef inline void cut_target(Runs* runs, const Rule* rule) noexcept nogil:
    cdef int swapped = swaps(rule)
    cut(runs, rule.phrase.target, rule.gaps[swapped].target, rule.gaps[1 - swapped].target)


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
    tail.traits, tail.lhs = rule.phrase.traits, rule.phrase.label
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
