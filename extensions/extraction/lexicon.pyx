"""Each token's factor in the lexical weights of Koehn et al. (2003).

No link leaves a phrase pair or a gap, so a word brings all its links into every rule that holds
it. Its factor is therefore fixed by its sentence, and a rule's weight is a sum of logarithms that
needs no table look-up.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.intrinsics cimport prefetch

include "chunk.pxi"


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
    """Call ``count`` on every chunk in one thread, and then ``weigh`` on each in any threads."""

    cdef Side source, target
    cdef Index joint  # how often each pair of words is linked

    def __init__(self, size_t source_words, size_t target_words):
        self.joint = Index()
        self.source.links.resize(source_words)
        self.source.unaligned.resize(source_words)
        self.target.links.resize(target_words)
        self.target.unaligned.resize(target_words)

    def count(self, chunk):
        cdef ChunkView view = ChunkView(chunk)
        cdef SentencePair pair
        cdef Tokens source, target
        cdef Py_ssize_t sentence, i
        cdef uint64_t key
        cdef Slot* slot
        with nogil:
            for sentence in range(view.size):
                pair = view.sentence(sentence)
                if pair.link_count == 0:
                    continue
                self.start(&pair, &source, &target)
                count_words(&self.source, &source, pair.source)
                count_words(&self.target, &target, pair.target)
                for i in range(pair.link_count):
                    key = linked_words(&pair, i)
                    slot = self.joint.find(key)
                    if self.joint.holds(slot):
                        slot.value += 1
                    else:
                        self.joint.fill(slot, key, 1)

    def weigh(self, chunk):
        """Fill the chunk's ``source_weights`` and ``target_weights``."""
        cdef ChunkView view = ChunkView(chunk)
        cdef SentencePair pair
        cdef Tokens source, target
        cdef Py_ssize_t sentence, i
        cdef int f, e
        cdef double together
        with nogil:
            for sentence in range(view.size):
                pair = view.sentence(sentence)
                if pair.link_count == 0:
                    continue
                self.start(&pair, &source, &target)
                source.probability.assign(<size_t>pair.source_length, 0.0)
                target.probability.assign(<size_t>pair.target_length, 0.0)
                for i in range(pair.link_count):
                    f, e = pair.links[2 * i], pair.links[2 * i + 1]
                    together = self.joint.find(linked_words(&pair, i)).value
                    source.probability[f] += together / self.target.links[pair.target[e]]
                    target.probability[e] += together / self.source.links[pair.source[f]]
                weigh_words(&self.source, &source, pair.source, <int32_t*>pair.source_weights)
                weigh_words(&self.target, &target, pair.target, <int32_t*>pair.target_weights)

    cdef int start(self, const SentencePair* pair, Tokens* source, Tokens* target) except -1 nogil:
        cdef Py_ssize_t i
        source.fertility.assign(<size_t>pair.source_length, 0)
        target.fertility.assign(<size_t>pair.target_length, 0)
        for i in range(pair.link_count):
            prefetch(self.joint.home(linked_words(pair, i)))
            source.fertility[pair.links[2 * i]] += 1
            target.fertility[pair.links[2 * i + 1]] += 1
        return 0


cdef inline uint64_t linked_words(const SentencePair* pair, Py_ssize_t link) noexcept nogil:
    return (<uint64_t>pair.source[pair.links[2 * link]] << 32
            | <uint32_t>pair.target[pair.links[2 * link + 1]])


cdef void count_words(Side* side, const Tokens* tokens, const int32_t* words) noexcept nogil:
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
