# Which word an adjunct adjoins to, and on which side of it the translation puts the adjunct.
# Needs its includer's `np`.

from libc.stdint cimport int16_t, int32_t, int64_t
from libcpp.vector cimport vector


def find_anchors(marked, links, const int32_t[::1] sentence, const int32_t[::1] start,
                 const int32_t[::1] end):
    """For each adjunct, its anchor and the first target position linked to that; or -1 twice.

    The anchor is a linked word of the smallest mark around the adjunct, or else of the sentence:
    the one inside the fewest marks, then the nearest, then the later. In a dependency tree that is
    the governor, if it has a link.
    """
    cdef const int16_t[::1] starts = marked.starts, ends = marked.ends
    cdef const int16_t[:, ::1] pairs = links.pairs
    cdef const int64_t[::1] mark_offsets = marked.offsets, link_offsets = links.offsets
    found = np.full((2, sentence.shape[0]), -1, np.int32)
    cdef int32_t[:, ::1] out = found
    cdef vector[int32_t] depth, first_link  # for each word up to the last that has a link
    cdef Py_ssize_t i, j, loaded = -1
    cdef int word, low, high
    cdef int64_t rank, best
    with nogil:
        for i in range(sentence.shape[0]):
            if sentence[i] != loaded:
                loaded = sentence[i]
                first_link.clear()
                # Links are sorted, so a word's first comes before its others.
                for j in range(link_offsets[loaded], link_offsets[loaded + 1]):
                    if <size_t>pairs[j, 0] >= first_link.size():
                        first_link.resize(pairs[j, 0], -1)
                        first_link.push_back(pairs[j, 1])
                depth.assign(first_link.size(), 0)
                for j in range(mark_offsets[loaded], mark_offsets[loaded + 1]):
                    for word in range(starts[j], min(<int>ends[j], <int>depth.size())):
                        depth[word] += 1
            low, high = 0, 1 << 16
            for j in range(mark_offsets[loaded], mark_offsets[loaded + 1]):
                if (starts[j] <= start[i] and end[i] <= ends[j]
                        and end[i] - start[i] < ends[j] - starts[j] < high - low):
                    low, high = starts[j], ends[j]
            best = 1LL << 62
            for word in range(low, min(high, <int>depth.size())):
                rank = (<int64_t>depth[word] << 16) + max(start[i] - word, word + 1 - end[i])
                if first_link[word] >= 0 and not start[i] <= word < end[i] and rank <= best:
                    best, out[0, i], out[1, i] = rank, word, first_link[word]
    return found
