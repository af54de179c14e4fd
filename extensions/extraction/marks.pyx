"""How spans stand to marked spans: crossing, effective length, sequences (Arnoult 2021, 4.3.1)."""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort, unique
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array

import numpy as np

include "labels.pxi"


cdef struct Mark:
    int32_t start, end
    # The mark that starts where this one ends and has the same nearest enclosing mark, or -1.
    int32_t successor
    bint has_predecessor


@cython.final
cdef class Marks:
    """One kind of marked span over a run of sentences. Marks may repeat, nest or overlap.

    Queries take the columns ``sentence``, ``start`` and ``end``, and are fastest when the spans of
    a sentence come together. An instance serves one thread.
    """

    cdef readonly object starts, ends, offsets
    cdef const int32_t[::1] _starts, _ends
    cdef const int64_t[::1] _offsets
    # The sentence last looked at: its distinct marks, by start and then longest first.
    cdef Py_ssize_t sentence
    cdef vector[Mark] marks
    cdef vector[pair[int32_t, int32_t]] order
    cdef vector[int32_t] parents
    cdef int last  # the greatest end
    # For each position up to last: the first mark that starts there or later, and, among the
    # marks that have the position strictly inside, the least end and the greatest start.
    cdef vector[int32_t] first, least_end, greatest_start

    def __init__(self, starts, ends, offsets):
        self._starts = self.starts = np.ascontiguousarray(starts, np.int32)
        self._ends = self.ends = np.ascontiguousarray(ends, np.int32)
        self._offsets = self.offsets = np.ascontiguousarray(offsets, np.int64)
        self.sentence = -1

    cdef int load(self, Py_ssize_t sentence) except -1 nogil:
        cdef Py_ssize_t i
        cdef int position
        cdef Mark mark
        if not 0 <= sentence < self._offsets.shape[0] - 1:
            raise IndexError("no such sentence")
        self.sentence = sentence
        self.order.clear()
        self.last = 0
        for i in range(self._offsets[sentence], self._offsets[sentence + 1]):
            self.order.push_back(pair[int32_t, int32_t](self._starts[i], -self._ends[i]))
            self.last = max(self.last, self._ends[i])
        sort(self.order.begin(), self.order.end())
        self.order.erase(unique(self.order.begin(), self.order.end()), self.order.end())
        self.marks.clear()
        self.first.assign(<size_t>self.last + 1, 0)
        self.least_end.assign(<size_t>self.last + 1, 0x7FFFFFFF)
        self.greatest_start.assign(<size_t>self.last + 1, -1)
        mark.successor, mark.has_predecessor = -1, False
        for i in range(<Py_ssize_t>self.order.size()):
            mark.start, mark.end = self.order[i].first, -self.order[i].second
            self.marks.push_back(mark)
            self.first[mark.start + 1] += 1
            for position in range(mark.start + 1, mark.end):
                self.least_end[position] = min(self.least_end[position], mark.end)
                self.greatest_start[position] = mark.start
        for position in range(self.last):
            self.first[position + 1] += self.first[position]
        return 0

    cdef int load_sequences(self, Py_ssize_t sentence) except -1 nogil:
        cdef int i, j, end
        self.load(sentence)
        self.parents.clear()
        for i in range(<int>self.marks.size()):
            j = i - 1
            while j >= 0 and self.marks[j].end < self.marks[i].end:
                j = self.parents[j]
            self.parents.push_back(j)
        for i in range(<int>self.marks.size()):
            end = self.marks[i].end
            for j in range(self.first[end], self.first[min(end + 1, self.last)]):
                if self.parents[j] == self.parents[i]:
                    self.marks[i].successor = j
                    self.marks[j].has_predecessor = True
                    break
        return 0

    def crossed_by(self, const int32_t[::1] sentence, const int32_t[::1] start,
                   const int32_t[::1] end):
        """Whether each span overlaps a mark with neither containing the other."""
        result = np.empty(sentence.shape[0], np.bool_)
        cdef uint8_t[::1] out = result.view(np.uint8)
        cdef Py_ssize_t i
        with nogil:
            for i in range(sentence.shape[0]):
                if sentence[i] != self.sentence:
                    self.load(sentence[i])
                out[i] = ((self.least_end[min(start[i], self.last)] < end[i])
                          | (self.greatest_start[min(end[i], self.last)] > start[i]))
        return result

    def covered(self, const int32_t[::1] sentence, const int32_t[::1] start,
                const int32_t[::1] end):
        """How many tokens of each span lie inside marks that the span contains."""
        result = np.empty(sentence.shape[0], np.int32)
        cdef int32_t[::1] out = result
        cdef Py_ssize_t i
        cdef int j, reach, tokens, inside
        with nogil:
            for i in range(sentence.shape[0]):
                if sentence[i] != self.sentence:
                    self.load(sentence[i])
                elif i and start[i] == start[i - 1] and end[i] == end[i - 1]:
                    out[i] = out[i - 1]  # loose pairs share their source sides
                    continue
                reach = tokens = 0
                for j in range(self.first[min(start[i], self.last)],
                               self.first[min(end[i], self.last)]):
                    inside = self.marks[j].end & -<int>(self.marks[j].end <= end[i])  # or 0
                    tokens += max(inside - max(reach, self.marks[j].start), 0)
                    reach = max(reach, inside)
                out[i] = tokens
        return result

    def members(self, const int32_t[::1] sentence, const int32_t[::1] start,
                const int32_t[::1] end):
        """For each span, whether it is a mark, and the size of the sequence that it is (or 0)."""
        is_mark = np.zeros(sentence.shape[0], np.bool_)
        sizes = np.zeros(sentence.shape[0], np.int32)
        cdef uint8_t[::1] out_mark = is_mark.view(np.uint8)
        cdef int32_t[::1] out_size = sizes
        cdef Py_ssize_t i
        cdef int head
        self.sentence = -1
        with nogil:
            for i in range(sentence.shape[0]):
                if sentence[i] != self.sentence:
                    self.load_sequences(sentence[i])
                if end[i] <= self.last:
                    for head in range(self.first[start[i]], self.first[start[i] + 1]):
                        out_mark[i] |= self.marks[head].end == end[i]
                out_size[i] = self.sequence_size(start[i], end[i])
        return is_mark, sizes

    cdef int sequence_size(self, int start, int end) noexcept nogil:
        cdef int head, j, size
        if end > self.last:
            return 0
        for head in range(self.first[start], self.first[start + 1]):
            j, size = head, 1
            while self.marks[j].end < end and self.marks[j].successor >= 0:
                j = self.marks[j].successor
                size += 1
            if self.marks[j].end == end and size > 1:
                return size
        return 0

    def removable(self, const int32_t[::1] sentence, const int32_t[::1] start,
                  const int32_t[::1] end, int64_t most=INT64_MAX):
        """Each span's top-level groups, or its members if it is a sequence: (rows, offsets).

        Raises OverflowError with the number of a sentence that has over ``most`` rows.
        """
        cdef int64_t earlier = 0
        offsets = np.zeros(sentence.shape[0] + 1, np.int64)
        cdef int64_t[::1] out = offsets
        cdef vector[int32_t] found
        cdef Py_ssize_t i
        self.sentence = -1
        with nogil:
            for i in range(sentence.shape[0]):
                if sentence[i] != self.sentence:
                    self.load_sequences(sentence[i])
                    earlier = out[i]
                self.add_removable(start[i], end[i], found)
                out[i + 1] = found.size() // 2
                if out[i + 1] - earlier > most:
                    with gil:
                        raise OverflowError(sentence[i])
        return as_array(found).reshape(-1, 2), offsets

    cdef int add_removable(self, int start, int end, vector[int32_t]& found) except -1 nogil:
        cdef bint singly = self.sequence_size(start, end) > 0
        cdef int head, j, reach = 0
        cdef Mark mark
        for head in range(self.first[min(start, self.last)], self.first[min(end, self.last)]):
            mark = self.marks[head]
            if not reach < mark.end <= end or mark.end - mark.start == end - start:
                continue
            reach, j = mark.end, head
            while not singly and self.marks[j].successor >= 0:
                j = self.marks[j].successor
            if singly or (not mark.has_predecessor and self.marks[j].end <= end):
                found.push_back(mark.start)
                found.push_back(self.marks[j].end)
        return 0

    def groups(self):
        """The maximal sequences, and the marks that are in none."""
        cdef vector[int32_t] starts, ends
        offsets = np.zeros(self._offsets.shape[0], np.int64)
        cdef int64_t[::1] out = offsets
        cdef Py_ssize_t sentence
        cdef int head, j
        with nogil:
            for sentence in range(out.shape[0] - 1):
                self.load_sequences(sentence)
                for head in range(<int>self.marks.size()):
                    if self.marks[head].has_predecessor:
                        continue
                    j = head
                    while self.marks[j].successor >= 0:
                        j = self.marks[j].successor
                    starts.push_back(self.marks[head].start)
                    ends.push_back(self.marks[j].end)
                out[sentence + 1] = starts.size()
        return Marks(as_array(starts), as_array(ends), offsets)


cdef as_array(vector[int32_t]& values):
    return to_array(values.data(), (values.size(),), np.int32)
