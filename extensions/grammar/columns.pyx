"""Checked access to a batch of rules, and the building and sorting of batches."""

cimport cython
from libc.math cimport isfinite
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.grammar.trie cimport GAP, MAX_FEATURES, MAX_GAPS, MAX_SYMBOLS

import numpy as np


@cython.final
cdef class Columns:
    """Pointers into a RuleBatch whose every id and offset has been checked.

    A subclass of RuleBatch that only a kernel fills may vouch for its rules, with ``is_sound``.
    """

    def __init__(self, batch, int32_t n_labels, int32_t n_source_words, int32_t n_target_words):
        cdef int64_t i, n = len(batch.lhs)
        cdef Row row
        self._arrays = []
        self.n_features = batch.features.shape[1]
        if self.n_features > MAX_FEATURES:
            raise ValueError(f"a grammar may have at most {MAX_FEATURES} features")
        self.n = n
        self.lhs = <const int32_t*>self._hold(batch.lhs, np.int32, (n,))
        self.source = <const int32_t*>self._hold(batch.source, np.int32, (len(batch.source),))
        self.target = <const int32_t*>self._hold(batch.target, np.int32, (len(batch.target),))
        self.links = <const uint8_t*>self._hold(batch.links, np.uint8, (len(batch.links), 2))
        self.features = <const float*>self._hold(batch.features, np.float32, (n, self.n_features))
        self.source_offsets = self._hold_offsets(batch.source_offsets, len(batch.source))
        self.target_offsets = self._hold_offsets(batch.target_offsets, len(batch.target))
        self.link_offsets = self._hold_offsets(batch.link_offsets, len(batch.links))
        if getattr(batch, "is_sound", False):
            return
        with nogil:
            for i in range(n):
                self.row(i, &row)
                _check_symbols(&row, n_labels, n_source_words, n_target_words)
                _check_links(&row)
            if not _all_finite(self.features, n * self.n_features):
                _refuse("a feature value that is not finite")

    cdef const void* _hold(self, array, dtype, tuple shape) except? NULL:
        array = np.ascontiguousarray(array, dtype)
        if array.shape != shape:
            raise ValueError(f"a column of a batch has the shape {array.shape}, not {shape}")
        self._arrays.append(array)
        return <const void*><size_t>array.ctypes.data

    cdef const int64_t* _hold_offsets(self, offsets, int64_t size) except NULL:
        cdef const int64_t* at = <const int64_t*>self._hold(offsets, np.int64, (self.n + 1,))
        cdef bint ordered = 0 <= at[0] <= at[self.n] <= size
        cdef int64_t i
        for i in range(self.n):
            ordered &= <uint64_t>at[i + 1] - <uint64_t>at[i] <= MAX_SYMBOLS * MAX_SYMBOLS
        if not ordered:
            raise ValueError("the offsets of a batch are out of order or out of range")
        return at


cdef inline int _check_symbols(const Row* row, int32_t n_labels, int32_t n_source_words,
                               int32_t n_target_words) except -1 nogil:
    """The k gaps of a source side must be matched by k target gaps whose bits sum to 2**k-1."""
    cdef int32_t i, symbol, arity = 0, gaps = 0
    cdef uint64_t bits = 0
    cdef bint within = 0 <= row.lhs < n_labels
    if not (0 < row.n_source <= MAX_SYMBOLS and row.n_target <= MAX_SYMBOLS):
        _refuse("an empty source side, or a side with too many symbols")
    for i in range(row.n_source):
        within &= (-n_labels <= row.source[i]) & (row.source[i] < n_source_words)
        arity += row.source[i] < 0
    for i in range(row.n_target):
        symbol = row.target[i]
        within &= (-MAX_GAPS <= symbol) & (symbol < n_target_words)
        gaps += symbol < 0
        bits += <uint64_t>(symbol < 0) << (~symbol & 31)
    if not within:
        _refuse("a word, label or gap number out of range")
    if gaps != arity or arity > MAX_GAPS or bits != (1ULL << arity) - 1:
        _refuse("a rule with other gaps on one side than on the other")
    return 0


cdef inline int _check_links(const Row* row) except -1 nogil:
    cdef int32_t i, source, target, last = -1
    for i in range(row.n_links):
        source, target = row.links[2 * i], row.links[2 * i + 1]
        if source >= row.n_source or target >= row.n_target:
            _refuse("a link out of range")
        if (row.source[source] | row.target[target]) < 0 or (source << 8 | target) <= last:
            _refuse("links that touch a gap or are not in increasing order")
        last = source << 8 | target
    return 0


cdef int _refuse(const char* fault) except -1 nogil:
    with gil:
        raise ValueError(f"a batch has {fault.decode()}")


cdef bint _all_finite(const float* values, int64_t n) noexcept nogil:
    cdef int64_t i
    cdef int faults = 0
    for i in range(n):
        faults |= not isfinite(values[i])
    return not faults


@cython.final
cdef class Builder:
    """Collects rules, and hands them over as the fields of a RuleBatch."""

    def __cinit__(self):
        self.source_offsets.push_back(0)
        self.target_offsets.push_back(0)
        self.link_offsets.push_back(0)
        self.feature_offsets.push_back(0)

    cdef int add(self, const Row* row, int32_t n_features) except -1 nogil:
        self.lhs.push_back(row.lhs)
        self.source.insert(self.source.end(), row.source, row.source + row.n_source)
        self.target.insert(self.target.end(), row.target, row.target + row.n_target)
        self.links.insert(self.links.end(), row.links, row.links + 2 * row.n_links)
        self.features.insert(self.features.end(), row.features, row.features + n_features)
        self.source_offsets.push_back(self.source.size())
        self.target_offsets.push_back(self.target.size())
        self.link_offsets.push_back(self.links.size() // 2)
        self.feature_offsets.push_back(self.features.size())
        return 0

    cpdef dict finish(self, int32_t n_features):
        """The rules added since the last call; short rows of features are filled with zeros."""
        cdef int64_t i, width, n = self.lhs.size()
        features = np.zeros((n, n_features), np.float32)
        cdef float* rows = <float*><size_t>features.ctypes.data
        for i in range(n):
            width = min(n_features, self.feature_offsets[i + 1] - self.feature_offsets[i])
            if width:
                memcpy(rows + i * n_features, &self.features[self.feature_offsets[i]], 4 * width)
        fields = {
            "lhs": to_array(self.lhs.data(), (n,), np.int32),
            "source": to_array(self.source.data(), (self.source.size(),), np.int32),
            "source_offsets": to_array(self.source_offsets.data(), (n + 1,), np.int64),
            "target": to_array(self.target.data(), (self.target.size(),), np.int32),
            "target_offsets": to_array(self.target_offsets.data(), (n + 1,), np.int64),
            "links": to_array(self.links.data(), (self.links.size(),), np.uint8).reshape(-1, 2),
            "link_offsets": to_array(self.link_offsets.data(), (n + 1,), np.int64),
            "features": features,
        }
        self.lhs.clear()
        self.source.clear()
        self.target.clear()
        self.links.clear()
        self.features.clear()
        self.source_offsets.resize(1)
        self.target_offsets.resize(1)
        self.link_offsets.resize(1)
        self.feature_offsets.resize(1)
        return fields


ctypedef pair[uint64_t, int64_t] Keyed  # two symbols of a source side, and the rule's place


cdef inline uint64_t _rank(const Row* row, int32_t depth) noexcept nogil:
    """Orders the end of a side before any gap, and any gap before the words."""
    return <uint64_t>(<int64_t>max(row.source[depth], GAP) + 2) if depth < row.n_source else 0


cdef void _sort(const Row* rows, Keyed* keyed, int64_t n, int32_t depth) noexcept nogil:
    """Sort by two symbols at a time, so that a comparison follows no pointer."""
    cdef int64_t i, start = 0
    for i in range(n):
        keyed[i].first = (
            _rank(&rows[keyed[i].second], depth) << 32 | _rank(&rows[keyed[i].second], depth + 1)
        )
    sort(keyed, keyed + n)
    for i in range(1, n + 1):
        if i == n or keyed[i].first != keyed[start].first:
            if i - start > 1 and <uint32_t>keyed[start].first:
                _sort(rows, keyed + start, i - start, depth + 2)
            start = i


cdef class Sorter:
    """The rules of several batches in the trie's order; equal source sides keep their order."""

    cdef list _batches
    cdef vector[Row] _rows
    cdef vector[int32_t] _widths
    cdef vector[Keyed] _keyed
    cdef size_t _next
    cdef Builder _builder

    def __init__(self, batches):
        cdef Columns columns
        cdef Row row
        cdef int64_t i
        self._batches = list(batches)
        self._builder = Builder()
        self._rows.reserve(sum([columns.n for columns in self._batches]))
        self._keyed.reserve(self._rows.capacity())
        for columns in self._batches:
            for i in range(columns.n):
                columns.row(i, &row)
                self._keyed.push_back(Keyed(0, self._rows.size()))
                self._rows.push_back(row)
                self._widths.push_back(columns.n_features)
        with nogil:
            _sort(self._rows.data(), self._keyed.data(), self._keyed.size(), 0)

    def take(self, size_t count, int32_t n_features):
        """The fields of a RuleBatch with the next `count` rules, or None after the last."""
        cdef size_t i, stop = min(self._next + count, self._keyed.size())
        cdef int64_t place
        if self._next == stop:
            return None
        with nogil:
            for i in range(self._next, stop):
                place = self._keyed[i].second
                self._builder.add(&self._rows[place], self._widths[place])
        self._next = stop
        return self._builder.finish(n_features)
