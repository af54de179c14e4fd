# The n-gram table as kernels see it. The look-up itself is in lookup.pxd.
#
# Every prefix and every suffix of a stored n-gram is stored too; where a pruned model left one
# out, it holds the backed-off probability and a backoff of 0. All values are log10.

cimport cython
from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    LM_MAX_ORDER = 10
    LM_UNKNOWN = 0  # the id of every word that the model does not know
    LM_BUCKET = 4  # entries in a bucket, which is one cache line

    # The low bits of LmEntry.key. The rest is a fingerprint of the hash, or 0 in a free slot.
    LM_LEFT_FILTER = 0xFFFF  # a Bloom filter of the words that extend the n-gram to the left
    LM_EXTENDS_RIGHT = 0x10000
    LM_OVERFLOW = 0x20000  # some n-gram that looks at this entry's flag went on to a later bucket
    LM_FLAG_BITS = 18
    LM_SPREAD = 127  # of the tables that are built now


cdef struct LmEntry:
    uint64_t key
    float prob  # of the last word, given the others
    float backoff  # charged when this n-gram is a context and the next word does not follow it


cdef struct LmBuckets:
    LmEntry* slots  # spare buckets follow the last home bucket; the very last ones never overflow
    uint64_t homes  # the number of buckets that a hash can point to
    uint64_t spread  # a mask for `lm_skip`; with 0 the table is probed linearly


cdef struct LmModel:
    const LmEntry* unigrams  # by word id
    LmBuckets ngrams  # all orders from 2 up, by hash
    int order
    uint32_t words  # ids are below this
    uint32_t begin  # <s>
    uint32_t end  # </s>


@cython.final
cdef class NgramTable:
    cdef LmModel model  # read-only, shared by threads, valid while this object lives
    cdef LmBuckets index  # word ids, by the hash of their spelling
    cdef readonly object arrays

    # The id of a token of running text, in which "<s>", "</s>" and "<unk>" are plain words.
    cdef uint32_t find_word(self, const char* token, size_t length) noexcept nogil
