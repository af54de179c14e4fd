# A packed grammar as the decoder sees it: a trie over source sides, with rules at its nodes.
# The functions that walk it are in cursor.pxd.
#
# A word is >= 0. The trie is blind to labels: every source gap is GAP, and each rule holds the
# labels of its own gaps. A target gap is -(its number in source order, from 1).

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:
    MAX_SYMBOLS = 255  # on one side of a rule
    MAX_GAPS = 16
    MAX_FEATURES = 1024
    NO_NODE = 0
    GAP = -1
    SHAPE_UNIT = 16  # bytes; a shared shape is named by its place, in these
    STEPS = 4  # a value that is a multiple of -1 / STEPS, as a rounded logarithm is, takes a byte

ctypedef int64_t Node  # a byte offset, and so a key that is unique in the grammar


cdef struct TrieView:
    const uint8_t* data
    int64_t size  # of the nodes, rules and shapes; at least 8 more bytes may be read
    Node root
    int32_t n_features
    int32_t n_labels
    int32_t n_source_words
    int32_t n_target_words
    int64_t shapes  # where they start; 0 in version 1, whose rules share nothing
    const float* usual  # for each feature, version 1's third value that takes no room; or else 0
    bint damaged  # set when a read meets impossible bytes; Grammar.check() then raises


cdef struct NodeView:
    Node node
    int64_t n_rules
    int64_t first_rule  # the offset to give to read_rule
    int32_t n_children  # in order of symbol, so a gap comes first
    uint8_t symbol_width
    uint8_t width  # bytes in each of the distances back to the children
    const uint8_t* symbols
    const uint8_t* distances


cdef struct RuleView:
    int32_t lhs
    int32_t gap_labels[MAX_GAPS]  # in source order
    int32_t length  # of the target side
    int32_t target[MAX_SYMBOLS]
    int32_t n_links  # between words; read_link gives them
    bint wide_links
    const uint8_t* links


cdef class Trie:
    cdef TrieView view
    cdef const uint8_t[::1] _data
    cdef const float[::1] _usual
