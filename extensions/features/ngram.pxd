# Where NgramScorer gets a model's n-grams from. Each scorer has a look-up of its own.
#
# An n-gram is named by its hash (see lm/lookup.pxd). Every suffix of an n-gram that is found must
# be found too. An entry may claim to extend when it does not: states then merge less often.

from libc.stdint cimport uint32_t, uint64_t

from hiero_adj._kernels.lm.table cimport LmEntry, LmModel


cdef class NgramLookup:
    cdef int order
    cdef uint32_t begin  # the id of <s>
    cdef uint32_t end  # the id of </s>
    cdef const LmModel* model  # our own table, which is then read in place of `longer`; or NULL

    # Entries stay where they are until `forget`.
    cdef const LmEntry* unigram(self, uint32_t word) except NULL nogil

    # Whether the model has `word` before the n-gram with this hash; if so, that entry is `found`.
    cdef bint longer(self, uint64_t code, uint32_t word, const LmEntry** found) except -1 nogil

    cdef size_t nbytes(self) noexcept nogil
    cdef void forget(self) noexcept nogil
