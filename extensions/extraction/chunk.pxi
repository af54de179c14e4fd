# The native view of hiero_adj.extraction.chunks.Chunk.
# Needs nothing from its includer.

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t

cdef enum:
    # Lexical weights are natural logarithms times this, so that their sums are exact.
    WEIGHT_SCALE = 1 << 26


cdef struct SentencePair:
    const int32_t* source
    const int32_t* target
    const int32_t* source_weights  # each token's term of ln lex(f|e)
    const int32_t* target_weights
    const int16_t* links  # source, target, source, target, ... in increasing order
    int source_length, target_length, link_count


@cython.final
cdef class ChunkView:
    cdef const int32_t[::1] source, target, source_weights, target_weights
    cdef const int16_t[:, ::1] links
    cdef const int64_t[::1] source_offsets, target_offsets, link_offsets
    cdef Py_ssize_t size

    def __init__(self, chunk):
        self.source, self.source_offsets = chunk.source.words, chunk.source.offsets
        self.target, self.target_offsets = chunk.target.words, chunk.target.offsets
        self.source_weights, self.target_weights = chunk.source_weights, chunk.target_weights
        self.links, self.link_offsets = chunk.links.pairs, chunk.links.offsets
        self.size = self.source_offsets.shape[0] - 1

    cdef inline SentencePair sentence(self, Py_ssize_t i) noexcept nogil:
        """The pointers are set only if the sentence pair has links."""
        cdef SentencePair pair
        pair.source_length = self.source_offsets[i + 1] - self.source_offsets[i]
        pair.target_length = self.target_offsets[i + 1] - self.target_offsets[i]
        pair.link_count = self.link_offsets[i + 1] - self.link_offsets[i]
        if pair.link_count:
            pair.source = &self.source[self.source_offsets[i]]
            pair.target = &self.target[self.target_offsets[i]]
            pair.source_weights = &self.source_weights[self.source_offsets[i]]
            pair.target_weights = &self.target_weights[self.target_offsets[i]]
            pair.links = &self.links[self.link_offsets[i], 0]
        return pair
