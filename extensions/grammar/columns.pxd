# A RuleBatch for the kernels: Columns reads one, Builder makes one. See RuleBatch for the fields.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector


cdef struct Row:
    int32_t lhs
    int32_t n_source
    int32_t n_target
    int32_t n_links
    const int32_t* source
    const int32_t* target
    const uint8_t* links  # source and target positions in turn
    const float* features


@cython.final
cdef class Columns:
    cdef readonly int64_t n
    cdef readonly int32_t n_features
    cdef const int32_t* lhs
    cdef const int32_t* source
    cdef const int64_t* source_offsets
    cdef const int32_t* target
    cdef const int64_t* target_offsets
    cdef const float* features
    cdef const uint8_t* links
    cdef const int64_t* link_offsets
    cdef list _arrays

    cdef const void* _hold(self, array, dtype, tuple shape) except? NULL
    cdef const int64_t* _hold_offsets(self, offsets, int64_t size) except NULL

    cdef inline void row(self, int64_t i, Row* row) noexcept nogil:
        row.lhs = self.lhs[i]
        row.source = self.source + self.source_offsets[i]
        row.n_source = <int32_t>(self.source_offsets[i + 1] - self.source_offsets[i])
        row.target = self.target + self.target_offsets[i]
        row.n_target = <int32_t>(self.target_offsets[i + 1] - self.target_offsets[i])
        row.links = self.links + 2 * self.link_offsets[i]
        row.n_links = <int32_t>(self.link_offsets[i + 1] - self.link_offsets[i])
        row.features = self.features + i * self.n_features


cdef class Builder:
    cdef vector[int32_t] lhs
    cdef vector[int32_t] source
    cdef vector[int64_t] source_offsets
    cdef vector[int32_t] target
    cdef vector[int64_t] target_offsets
    cdef vector[uint8_t] links
    cdef vector[int64_t] link_offsets
    cdef vector[float] features  # rows may be ragged, since a reader meets new names as it goes
    cdef vector[int64_t] feature_offsets

    cdef int add(self, const Row* row, int32_t n_features) except -1 nogil
    cpdef dict finish(self, int32_t n_features)
