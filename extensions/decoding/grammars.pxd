# Several packed grammars, read as if they were one. Labels, target words and feature columns have
# common numbers, which begin with the first grammar's own.

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.grammar.cursor cimport read_rule
from hiero_adj._kernels.grammar.trie cimport RuleView, TrieView


cdef struct Member:  # one grammar, and the common numbers of its own
    TrieView* trie
    const int32_t* labels
    const int32_t* target_words
    const int32_t* columns


@cython.final
cdef class Grammars:
    cdef vector[Member] members
    cdef int32_t n_labels, n_columns
    cdef list owners  # of the members' memory

    cdef int64_t read_renumbered(
        self, int32_t grammar, int64_t place, int32_t arity, RuleView* view, float* features
    ) noexcept nogil

    cdef inline int64_t read(
        self, int32_t grammar, int64_t place, int32_t arity, RuleView* view, float* features
    ) noexcept nogil:
        """As `read_rule`, in common numbers. `features` has room for `n_columns`."""
        if self.members.size() == 1:
            return read_rule(self.members[0].trie, place, arity, view, features)
        return self.read_renumbered(grammar, place, arity, view, features)
