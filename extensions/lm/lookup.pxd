# The n-gram look-up, as functions that inline into any kernel.
#
# An n-gram is hashed from its last word leftwards, and a hash needs no memory access, so all the
# probes for a word can be prefetched before the first is made. To score w after ... u v:
#
#     entry, code = lm_unigram(model, w), lm_seed(w)
#     for word in v, u, ...:
#         if not lm_may_extend_left(entry, word): break
#         code = lm_extend(code, word)
#         longer = lm_find(model, code)
#         if longer == NULL: break
#         entry = longer
#
# and add to entry.prob the backoffs of the contexts that are at least as long as that entry.

from libc.stdint cimport uint32_t, uint64_t

from hiero_adj._kernels.common.intrinsics cimport high_product, prefetch, trailing_zeros
from hiero_adj._kernels.lm.table cimport (
    LM_BUCKET, LM_EXTENDS_RIGHT, LM_FLAG_BITS, LM_LEFT_FILTER, LM_OVERFLOW,
    LmBuckets, LmEntry, LmModel,
)


cdef inline uint64_t lm_seed(uint32_t word) noexcept nogil:
    """The hash of a unigram."""
    return word


cdef inline uint64_t lm_extend(uint64_t code, uint32_t word) noexcept nogil:
    """The hash of an n-gram with one more word on its left."""
    # KenLM's probing files hold only hashes, so they can be read only if ours are the same.
    return (code * 8978948897894561157ULL) ^ ((<uint64_t>word + 1) * 17894857484156487943ULL)


cdef inline const LmEntry* lm_unigram(const LmModel* model, uint32_t word) noexcept nogil:
    return model.unigrams + word


cdef inline void lm_prefetch(const LmModel* model, uint64_t code) noexcept nogil:
    prefetch(lm_home(&model.ngrams, code))


cdef inline const LmEntry* lm_find(const LmModel* model, uint64_t code) noexcept nogil:
    """The n-gram of two or more words with this hash, or NULL."""
    return lm_probe(&model.ngrams, code)


cdef inline bint lm_extends_left(const LmEntry* entry) noexcept nogil:
    """Whether some longer n-gram ends in this one. Never so at the model's order."""
    return (entry.key & LM_LEFT_FILTER) != 0


cdef inline bint lm_may_extend_left(const LmEntry* entry, uint32_t word) noexcept nogil:
    """False if `word` + this n-gram is certainly absent, which saves most probes that fail."""
    return (entry.key & lm_left_bit(word)) != 0


cdef inline bint lm_extends_right(const LmEntry* entry) noexcept nogil:
    """Whether a state must keep this n-gram: it begins a longer one, or has a backoff."""
    return (entry.key & LM_EXTENDS_RIGHT) != 0


cdef inline uint64_t lm_left_bit(uint32_t word) noexcept nogil:
    return 1ULL << (word & 15)


cdef inline uint64_t lm_fingerprint(uint64_t code) noexcept nogil:
    return (code << LM_FLAG_BITS) | (1ULL << 63)


cdef inline LmEntry* lm_home(const LmBuckets* table, uint64_t code) noexcept nogil:
    return table.slots + LM_BUCKET * high_product(code, table.homes)


cdef inline uint64_t lm_skip(const LmBuckets* table, uint64_t code) noexcept nogil:
    """How many buckets a search passes over at each step, and which entry's flag tells it to go on.

    Hashes with one home thus part ways, so that searches stay short in a table that is nearly full.
    """
    return code >> 24 & table.spread


cdef inline LmEntry* lm_probe(const LmBuckets* table, uint64_t code) noexcept nogil:
    cdef LmEntry* bucket = lm_home(table, code)
    cdef uint64_t wanted = lm_fingerprint(code) >> LM_FLAG_BITS, skip = lm_skip(table, code)
    cdef unsigned int found
    while True:
        # At most one slot matches. Which one is unpredictable, so it is computed, not branched on.
        found = (
            <unsigned int>(bucket[0].key >> LM_FLAG_BITS == wanted)
            | <unsigned int>(bucket[1].key >> LM_FLAG_BITS == wanted) << 1
            | <unsigned int>(bucket[2].key >> LM_FLAG_BITS == wanted) << 2
            | <unsigned int>(bucket[3].key >> LM_FLAG_BITS == wanted) << 3
        )
        if found:
            return bucket + trailing_zeros(found)
        if not bucket[skip % LM_BUCKET].key & LM_OVERFLOW:
            return NULL
        bucket += LM_BUCKET * (skip + 1)
