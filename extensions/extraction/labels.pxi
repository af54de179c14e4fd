# What labels are made from: the six phrase labels of Arnoult and Sima'an (2015, Algorithm 1), and
# the word that an adjunct adjoins to.
# Needs its includer's `np`.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

cdef enum:
    # In the order of hiero_adj.extraction.labels.PHRASE_LABELS.
    A, C, AI, CI, CS, P

cdef enum:
    # What covers a stretch of tokens. The greater of two answers holds for both stretches.
    ONLY_ADJUNCTS, SOME_COMPLEMENT, NOT_COVERED


cdef struct Dependents:
    const int16_t* starts  # increasing, and among equals the longest first
    const int16_t* ends
    const uint8_t* is_adjunct
    int size
    vector[int32_t] first  # for each position up to the greatest end, the first to start there


cdef int cover(const Dependents* marks, int start, int end) noexcept nogil:
    """Lays the largest dependents end to end from ``start`` to ``end``."""
    cdef int i, kind = ONLY_ADJUNCTS
    while start < end:
        if <size_t>start + 1 >= marks.first.size():
            return NOT_COVERED
        i = marks.first[start]
        while i < marks.first[start + 1] and marks.ends[i] > end:
            i += 1
        if i == marks.first[start + 1]:
            return NOT_COVERED
        if not marks.is_adjunct[i]:
            kind = SOME_COMPLEMENT
        start = marks.ends[i]
    return kind


cdef uint8_t phrase_label(const Dependents* marks, int start, int end) noexcept nogil:
    cdef int kind
    cdef int around = marks.first[min(<size_t>start + 1, marks.first.size() - 1)] - 1
    while around >= 0 and marks.ends[around] < end:
        around -= 1
    if around >= 0 and marks.starts[around] == start and marks.ends[around] == end:
        return A if marks.is_adjunct[around] else C
    kind = cover(marks, start, end)
    if kind != NOT_COVERED:
        return A if kind == ONLY_ADJUNCTS else CS
    if around < 0:
        return P
    # The missing sub-dependents may lie at any depth, as in the paper's "les conflits de par".
    kind = max(cover(marks, marks.starts[around], start), cover(marks, end, marks.ends[around]))
    if kind == ONLY_ADJUNCTS:
        return A if marks.is_adjunct[around] else C
    if kind == SOME_COMPLEMENT:
        return AI if marks.is_adjunct[around] else CI
    return P


def phrase_labels(marked, const int32_t[::1] sentence, const int32_t[::1] start,
                  const int32_t[::1] end):
    """The label of each span, given the ``MarkedSpans`` of its side."""
    cdef const int16_t[::1] starts = marked.starts, ends = marked.ends
    cdef const uint8_t[::1] is_adjunct = marked.is_adjunct.view(np.uint8)
    cdef const int64_t[::1] offsets = marked.offsets
    labels = np.full(sentence.shape[0], <int>P, np.uint8)
    cdef uint8_t[::1] out = labels
    cdef Dependents marks
    cdef Py_ssize_t i, at, loaded = -1
    cdef int j, last
    with nogil:
        for i in range(sentence.shape[0]):
            at = offsets[sentence[i]]
            if offsets[sentence[i] + 1] == at:
                continue
            if sentence[i] != loaded:
                loaded = sentence[i]
                marks.starts, marks.ends, marks.is_adjunct = &starts[at], &ends[at], &is_adjunct[at]
                marks.size = offsets[loaded + 1] - at
                last = 0
                for j in range(marks.size):
                    last = max(last, <int>marks.ends[j])
                marks.first.assign(<size_t>last + 1, 0)
                for j in range(marks.size):
                    marks.first[marks.starts[j] + 1] += 1
                for j in range(last):
                    marks.first[j + 1] += marks.first[j]
            out[i] = phrase_label(&marks, start[i], end[i])
    return labels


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
