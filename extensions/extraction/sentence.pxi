# One sentence pair, laid out so that any piece of a rule is a difference of two prefixes.
# Needs records.pxi, chunk.pxi and its includer's `hash_number`.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector


cdef struct Span:
    int32_t start, end


cdef struct PhrasePair:
    Span source, target
    int32_t links  # how many it holds
    uint8_t grammars  # a bit for each grammar whose policy admits it
    uint8_t flags, label, group_size


# What the tokens before a position add up to.
cdef struct Prefix:
    int64_t weight
    uint64_t code  # of the words' hashes
    int32_t size  # of their spelling, in bytes
    int32_t links


cdef struct Side:
    vector[Prefix] before
    vector[uint8_t] spelling


cdef struct Link:
    int32_t source, target


@cython.final
cdef class Sentence:
    cdef Side source, target
    cdef vector[Link] links  # by target and then source position
    cdef vector[int32_t] placed
    cdef vector[PhrasePair] pairs  # the admitted ones, by source start and then source end
    cdef vector[PhrasePair] no_gaps  # for each of those, an empty pair at its end
    cdef vector[int32_t] first_pair  # for each source position, the first to start there or later
    cdef vector[int32_t] ngrams  # from FilterIndex.look_up

    cdef int load(self, const SentencePair* text) except -1 nogil:
        cdef int i
        cdef Link link
        load_side(&self.source, text.source, text.source_weights, text.source_length)
        load_side(&self.target, text.target, text.target_weights, text.target_length)
        for i in range(text.link_count):
            self.source.before[text.links[2 * i] + 1].links += 1
            self.target.before[text.links[2 * i + 1] + 1].links += 1
        for i in range(text.source_length):
            self.source.before[i + 1].links += self.source.before[i].links
        self.placed.resize(text.target_length)
        for i in range(text.target_length):
            self.target.before[i + 1].links += self.target.before[i].links
            self.placed[i] = self.target.before[i].links
        self.links.resize(text.link_count)
        for i in range(text.link_count):
            link.source, link.target = text.links[2 * i], text.links[2 * i + 1]
            self.links[self.placed[link.target]] = link
            self.placed[link.target] += 1
        self.pairs.clear()
        self.no_gaps.clear()
        return 0

    cdef inline int add_pair(self, PhrasePair pair) except -1 nogil:
        pair.links = (self.source.before[pair.source.end].links
                      - self.source.before[pair.source.start].links)
        self.pairs.push_back(pair)
        pair.source.start, pair.target.start = pair.source.end, pair.target.end
        pair.label = 0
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


cdef int load_side(Side* side, const int32_t* words, const int32_t* weights,
                   int length) except -1 nogil:
    cdef Prefix prefix = Prefix(0, 0, 0, 0)
    cdef int i
    side.before.resize(length + 1)
    side.spelling.resize(5 * length + SLACK)
    cdef uint8_t* spelling = side.spelling.data()
    side.before[0] = prefix
    for i in range(length):
        prefix.weight += weights[i]
        prefix.code += hash_number(words[i])
        prefix.size = put_word(spelling + prefix.size, words[i]) - spelling
        side.before[i + 1] = prefix
    return 0


cdef inline int width(Span span) noexcept nogil:
    return span.end - span.start
