from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

cimport cython


@cython.final
cdef class Vocabulary:
    cdef string letters          # all words end to end, in order of id
    cdef vector[int64_t] bounds  # word i is letters[bounds[i]:bounds[i + 1]]
    cdef vector[uint64_t] slots  # open addressing, two entries a slot: (tail, id + 1), then key

    # Any number of threads may look words up, as long as none is adding.
    cdef int32_t find(self, const char* word, size_t length) noexcept nogil  # -1 if absent
    cdef int32_t intern(self, const char* word, size_t length) except -1 nogil
    cdef int32_t size(self) noexcept nogil
    # The bytes of a word: not NUL-terminated, and valid until the next `intern`.
    cdef const char* data(self, int32_t word) noexcept nogil
    cdef size_t length(self, int32_t word) noexcept nogil

    cdef size_t _probe(self, const char* word, size_t length, uint64_t key) noexcept nogil
    cdef int _grow(self) except -1 nogil

    # Starts to load what looking a word up will need. Call it a few words ahead.
    cdef void prefetch(self, const char* word, size_t length) noexcept nogil
