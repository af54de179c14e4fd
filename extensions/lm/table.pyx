"""The hashed n-gram table that every kind of model is loaded into, and its builder."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hiero_adj._kernels.common.intrinsics cimport prefetch
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary
from hiero_adj._kernels.lm.lookup cimport (
    lm_extend, lm_extends_right, lm_find, lm_fingerprint, lm_home, lm_left_bit, lm_may_extend_left,
    lm_probe, lm_seed, lm_skip, lm_unigram,
)

import numpy as np

include "words.pxi"
include "building.pxi"

MAX_ORDER = LM_MAX_ORDER
SPARE_ENTRIES = SPARE_BUCKETS * LM_BUCKET
ENTRY = np.dtype([("key", "<u8"), ("prob", "<f4"), ("backoff", "<f4")])


class DamagedTable(ValueError):
    """The data cannot have come from a sound model."""


cdef LmEntry* first_entry(const LmEntry[::1] entries) except NULL:
    if entries.shape[0] == 0:
        raise DamagedTable("a table is empty")
    return <LmEntry*>&entries[0]


cdef LmBuckets view_buckets(entries, uint64_t spread) except *:
    cdef LmBuckets table
    cdef Py_ssize_t buckets = len(entries) // LM_BUCKET
    table.slots = first_entry(entries)
    if buckets <= SPARE_BUCKETS or spread > LM_SPREAD or (
        entries["key"][(buckets - spread - 1) * LM_BUCKET:] & LM_OVERFLOW
    ).any():
        raise DamagedTable("a hash table has no end")
    table.homes, table.spread = buckets - SPARE_BUCKETS, spread
    return table


@cython.final
cdef class NgramTable:
    """A view of three arrays of ENTRY, in memory or mapped from a file."""

    def __cinit__(self, uint64_t order, index, unigrams, ngrams, uint64_t spread):
        if not 1 <= order <= LM_MAX_ORDER:
            raise DamagedTable(f"the order is {order}")
        self.arrays = (index, unigrams, ngrams)
        self.index = view_buckets(index, spread)
        self.model.unigrams = first_entry(unigrams)
        self.model.ngrams = view_buckets(ngrams, spread)
        self.model.order = order
        self.model.words = len(unigrams)
        self.model.begin = indexed_word(&self.index, hash_spelling(b"<s>", 3), self.model.words)
        self.model.end = indexed_word(&self.index, hash_spelling(b"</s>", 4), self.model.words)
        if self.model.begin == LM_UNKNOWN or self.model.end == LM_UNKNOWN:
            raise DamagedTable("<s> or </s> is not among the words")

    @property
    def order(self):
        return self.model.order

    @property
    def spread(self):
        return self.index.spread

    @property
    def begin(self):
        return self.model.begin

    @property
    def end(self):
        return self.model.end

    cdef uint32_t find_word(self, const char* token, size_t length) noexcept nogil:
        cdef string word = spelling(token, length)
        return indexed_word(&self.index, hash_spelling(word.data(), word.size()), self.model.words)

    def word_id(self, bytes token not None):
        return self.find_word(token, len(token))

    def word_ids(self, Vocabulary tokens not None):
        cdef uint32_t[::1] ids = np.empty(tokens.size(), np.uint32)
        cdef int32_t i
        with nogil:
            for i in range(tokens.size()):
                ids[i] = self.find_word(tokens.data(i), tokens.length(i))
        return ids.base

    def score(self, const uint32_t[::1] words not None, const int64_t[::1] offsets not None):
        """Each word's log10 probability, and the length of the n-gram that gives it.

        A word's context is what precedes it in its stretch, of those that `offsets` delimit.
        """
        if np.max(words, initial=0) >= self.model.words or np.max(offsets) > words.shape[0]:
            raise ValueError("a word id or an offset is out of range")
        cdef float[::1] probs = np.zeros(words.shape[0], np.float32)
        cdef uint8_t[::1] lengths = np.zeros(words.shape[0], np.uint8)
        cdef Context context
        cdef Py_ssize_t stretch, i
        with nogil:
            for stretch in range(offsets.shape[0] - 1):
                context.length = 0
                for i in range(max(offsets[stretch], 0), offsets[stretch + 1]):
                    lengths[i] = score_next(&self.model, &words[i], &context, &probs[i])
        return probs.base, lengths.base


cdef struct Context:
    int length  # how many of the words just scored can still matter
    float backoffs[LM_MAX_ORDER]  # of the last 1, 2, ... of them


cdef inline int score_next(
    const LmModel* model, const uint32_t* word, Context* context, float* prob
) noexcept nogil:
    """Score `word[0]`, whose context lies before it in memory; return the matched length."""
    cdef const LmEntry* entry = lm_unigram(model, word[0])
    cdef const LmEntry* longer
    cdef uint64_t code = lm_seed(word[0])
    cdef int matched = 1, kept = 0, k
    cdef float passed[LM_MAX_ORDER]
    while True:
        passed[matched - 1] = entry.backoff
        if lm_extends_right(entry) and matched < model.order:
            kept = matched
        if matched > context.length or not lm_may_extend_left(entry, word[-matched]):
            break
        code = lm_extend(code, word[-matched])
        longer = lm_find(model, code)
        if longer == NULL:
            break
        entry = longer
        matched += 1
    prob[0] = entry.prob
    for k in range(matched - 1, context.length):
        prob[0] += context.backoffs[k]
    memcpy(context.backoffs, passed, kept * sizeof(float))
    context.length = kept
    return matched
