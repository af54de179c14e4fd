"""Each token's factor in the lexical weights of Koehn et al. (2003).

No link leaves a phrase pair or a gap, so a word brings all its links into every rule that holds
it. Its factor is therefore fixed by its sentence, and a rule's weight is a sum of logarithms that
needs no table look-up.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.intrinsics cimport prefetch

include "chunk.pxi"

cdef enum:
    AHEAD = 16


cdef struct Linked:
    uint64_t words  # the source word above the target word
    int64_t row  # among the chunk's links


cdef struct Side:
    vector[int64_t] links  # for each word: its links, and its occurrences without one
    vector[int64_t] unaligned  # for each word: its occurrences without a link
    int64_t all_unaligned


# For each token of one sentence: its links, and the sum of its probabilities given them.
cdef struct Tokens:
    vector[int32_t] fertility
    vector[double] probability


@cython.final
cdef class Lexicon:
    """Call ``count_words`` on every chunk. For each share of the pairs of words, call
    ``start_pairs``, ``count_pairs`` on every chunk, and ``look_up`` on each. Then any threads may
    ``weigh``."""

    cdef Side source, target
    cdef Index joint  # how often each pair of words is linked
    cdef uint64_t share, share_mask

    def __init__(self, size_t source_words, size_t target_words):
        self.start_pairs(0, 1)
        self.source.links.resize(source_words)
        self.source.unaligned.resize(source_words)
        self.target.links.resize(target_words)
        self.target.unaligned.resize(target_words)

    def count_words(self, chunk):
        cdef ChunkView view = ChunkView(chunk)
        cdef SentencePair pair
        cdef Tokens source, target
        cdef Py_ssize_t sentence
        with nogil:
            for sentence in range(view.size):
                pair = view.sentence(sentence)
                if pair.link_count:
                    count_links(&pair, &source, &target)
                    add_words(&self.source, &source, pair.source)
                    add_words(&self.target, &target, pair.target)

    def start_pairs(self, uint64_t share, uint64_t shares):
        """Forget the pairs counted so far, and turn to one of a power of two of shares."""
        self.joint, self.share, self.share_mask = Index(), share, shares - 1

    def count_pairs(self, chunk):
        """Returns the number of distinct pairs so far."""
        cdef vector[Linked] links
        cdef size_t i
        cdef Slot* slot
        self.list_links(ChunkView(chunk), links)
        with nogil:
            for i in range(links.size()):
                prefetch(self.joint.home(links[min(i + AHEAD, links.size() - 1)].words))
                slot = self.joint.find(links[i].words)
                if self.joint.holds(slot):
                    slot.value += 1
                else:
                    self.joint.fill(slot, links[i].words, 1)
        return self.joint.count

    def look_up(self, chunk, uint32_t[::1] together):
        """For each of the chunk's links in this share, set how often its words are linked."""
        cdef vector[Linked] links
        cdef size_t i
        self.list_links(ChunkView(chunk), links)
        with nogil:
            for i in range(links.size()):
                prefetch(self.joint.home(links[min(i + AHEAD, links.size() - 1)].words))
                together[links[i].row] = self.joint.find(links[i].words).value

    cdef int list_links(self, ChunkView view, vector[Linked]& links) except -1:
        cdef SentencePair pair
        cdef Py_ssize_t sentence, i, size = 0
        cdef uint64_t words
        with nogil:
            links.resize(view.links.shape[0])
            for sentence in range(view.size):
                pair = view.sentence(sentence)
                for i in range(pair.link_count):
                    words = (<uint64_t>pair.source[pair.links[2 * i]] << 32
                             | <uint32_t>pair.target[pair.links[2 * i + 1]])
                    links[size] = Linked(words, view.link_offsets[sentence] + i)
                    size += hash_number(words) & self.share_mask == self.share
            links.resize(size)
        return 0

    def weigh(self, chunk, const uint32_t[::1] together):
        """Fill the chunk's ``source_weights`` and ``target_weights``."""
        cdef ChunkView view = ChunkView(chunk)
        cdef SentencePair pair
        cdef Tokens source, target
        cdef Py_ssize_t sentence, i
        cdef int f, e
        cdef double count
        with nogil:
            for sentence in range(view.size):
                pair = view.sentence(sentence)
                if pair.link_count == 0:
                    continue
                count_links(&pair, &source, &target)
                source.probability.assign(<size_t>pair.source_length, 0.0)
                target.probability.assign(<size_t>pair.target_length, 0.0)
                for i in range(pair.link_count):
                    f, e = pair.links[2 * i], pair.links[2 * i + 1]
                    count = together[view.link_offsets[sentence] + i]
                    source.probability[f] += count / self.target.links[pair.target[e]]
                    target.probability[e] += count / self.source.links[pair.source[f]]
                weigh_words(&self.source, &source, pair.source, <int32_t*>pair.source_weights)
                weigh_words(&self.target, &target, pair.target, <int32_t*>pair.target_weights)


cdef int count_links(const SentencePair* pair, Tokens* source, Tokens* target) except -1 nogil:
    cdef Py_ssize_t i
    source.fertility.assign(<size_t>pair.source_length, 0)
    target.fertility.assign(<size_t>pair.target_length, 0)
    for i in range(pair.link_count):
        source.fertility[pair.links[2 * i]] += 1
        target.fertility[pair.links[2 * i + 1]] += 1
    return 0


cdef void add_words(Side* side, const Tokens* tokens, const int32_t* words) noexcept nogil:
    cdef size_t i
    for i in range(tokens.fertility.size()):
        side.links[words[i]] += max(tokens.fertility[i], 1)
        side.unaligned[words[i]] += tokens.fertility[i] == 0
        side.all_unaligned += tokens.fertility[i] == 0


cdef void weigh_words(const Side* side, const Tokens* tokens, const int32_t* words,
                      int32_t* weights) noexcept nogil:
    cdef size_t i
    cdef double probability
    for i in range(tokens.fertility.size()):
        if tokens.fertility[i]:
            probability = tokens.probability[i] / tokens.fertility[i]
        else:
            probability = <double>side.unaligned[words[i]] / side.all_unaligned
        weights[i] = <int32_t>(log(probability) * WEIGHT_SCALE - 0.5)
