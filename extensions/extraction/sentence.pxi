# One sentence pair, laid out so that any piece of a rule is a difference of two prefixes.
# Needs lanes.pxi, records.pxi, chunk.pxi and its includer's `hash_number`.

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector


cdef enum:
    AT_ONCE = 4 * LANES  # pairs that are tried as gaps together


cdef struct Span:
    int32_t start, end


cdef struct PhrasePair:
    Span source, target
    int32_t linked  # how many of its source words have a link
    uint8_t grammars  # a bit for each grammar whose policy admits it
    uint8_t label, flags, group_size
    uint64_t as_phrase, as_source_gap, as_target_gap  # its terms in `tokens_code`


# The pairs once more, laid out for vector instructions, which may read AT_ONCE beyond the last.
cdef struct PairColumns:
    vector[int16_t] source_start, source_end, target_start, target_end, linked


# What the tokens before a position add up to.
cdef struct Prefix:
    int64_t weight
    uint64_t code  # no sum, but a random number for the position
    int32_t size  # of their spelling, in bytes
    int32_t links, linked


# A hash of 128 bits.
cdef struct Wide:
    uint64_t low, high


cdef struct Side:
    vector[Prefix] before
    vector[uint8_t] spelling


@cython.final
cdef class Sentence:
    cdef Side source, target
    # By target and then source position. LANES may be read beyond the last.
    cdef vector[int16_t] link_sources, link_targets
    cdef vector[int32_t] placed
    cdef vector[PhrasePair] pairs  # the admitted ones, by source start and then source end
    cdef PairColumns columns
    cdef vector[PhrasePair] no_gaps  # for each of those, an empty pair at its end
    cdef vector[int32_t] first_pair  # for each source position, the first to start there or later
    cdef vector[int32_t] ngrams  # from FilterIndex.look_up
    cdef vector[Wide] run_hashes  # from hash_runs

    cdef int load(self, const SentencePair* text) except -1 nogil:
        cdef int i, source, target
        load_side(&self.source, text.source, text.source_weights, text.source_length, 1)
        load_side(&self.target, text.target, text.target_weights, text.target_length, -1)
        for i in range(text.link_count):
            self.source.before[text.links[2 * i] + 1].links += 1
            self.target.before[text.links[2 * i + 1] + 1].links += 1
        for i in range(text.source_length):
            self.source.before[i + 1].linked = (self.source.before[i].linked
                                                + (self.source.before[i + 1].links > 0))
            self.source.before[i + 1].links += self.source.before[i].links
        self.placed.resize(text.target_length)
        for i in range(text.target_length):
            self.target.before[i + 1].links += self.target.before[i].links
            self.placed[i] = self.target.before[i].links
        self.link_sources.resize(text.link_count + LANES)
        self.link_targets.resize(text.link_count + LANES)
        for i in range(text.link_count):
            source, target = text.links[2 * i], text.links[2 * i + 1]
            self.link_sources[self.placed[target]] = source
            self.link_targets[self.placed[target]] = target
            self.placed[target] += 1
        self.pairs.clear()
        self.no_gaps.clear()
        return 0

    cdef inline int add_pair(self, PhrasePair pair) except -1 nogil:
        cdef const Prefix* start = &self.source.before[pair.source.start]
        cdef const Prefix* end = &self.source.before[pair.source.end]
        cdef uint64_t target_start = self.target.before[pair.target.start].code
        cdef uint64_t target_end = self.target.before[pair.target.end].code
        cdef uint64_t label = hash_number(hash_number(pair.label + (1 << 16)))
        pair.linked = end.linked - start.linked
        pair.as_phrase = 4 * (end.code + target_end) - start.code - target_start + 4 * label
        pair.as_source_gap = start.code - 2 * end.code + label
        pair.as_target_gap = target_start - 2 * target_end
        add_to_columns(&self.columns, self.pairs.size(), &pair)
        self.pairs.push_back(pair)
        pair.source.start, pair.target.start, pair.label = pair.source.end, pair.target.end, 0
        pair.as_source_gap, pair.as_target_gap = -end.code, -target_end
        self.no_gaps.push_back(pair)
        return 0

    cdef int index_pairs(self) except -1 nogil:
        cdef size_t i
        self.first_pair.assign(self.source.before.size(), 0)
        for i in range(self.pairs.size()):
            self.first_pair[self.pairs[i].source.start + 1] += 1
        for i in range(1, self.first_pair.size()):
            self.first_pair[i] += self.first_pair[i - 1]
        return 0


cdef int load_side(Side* side, const int32_t* words, const int32_t* weights, int length,
                   int sign) except -1 nogil:
    """The two sides have opposite signs, so that their positions have different codes."""
    cdef Prefix prefix = Prefix(0, hash_number(hash_number(sign)), 0, 0, 0)
    cdef int i
    side.before.resize(length + 1)
    side.spelling.resize(5 * length + SLACK)
    cdef uint8_t* spelling = side.spelling.data()
    side.before[0] = prefix
    for i in range(length):
        prefix.weight += weights[i]
        prefix.code = hash_number(hash_number(sign * (i + 2)))
        prefix.size = put_word(spelling + prefix.size, words[i]) - spelling
        side.before[i + 1] = prefix
    return 0


cdef inline int add_to_columns(PairColumns* columns, size_t i,
                               const PhrasePair* pair) except -1 nogil:
    cdef size_t room = 2 * (i + AT_ONCE)
    if i + AT_ONCE > columns.linked.size():
        columns.source_start.resize(room)
        columns.source_end.resize(room)
        columns.target_start.resize(room)
        columns.target_end.resize(room)
        columns.linked.resize(room)
    columns.source_start[i], columns.source_end[i] = pair.source.start, pair.source.end
    columns.target_start[i], columns.target_end[i] = pair.target.start, pair.target.end
    columns.linked[i] = pair.linked
    return 0


cdef inline int width(Span span) noexcept nogil:
    return span.end - span.start
