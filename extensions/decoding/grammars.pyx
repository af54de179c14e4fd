"""Several packed grammars, read as if they were one."""

cimport cython
from libc.string cimport memset

from hiero_adj._kernels.grammar.trie cimport MAX_FEATURES, Trie

import numpy as np

MOST_GRAMMARS = 255


@cython.final
cdef class Grammars:
    """Each member is a trie, and the common numbers of its labels, target words and columns."""

    def __cinit__(self, members):
        cdef Trie trie
        cdef Member member
        self.owners = []
        for trie, labels, target_words, columns in members:
            self.owners.append(trie)
            member.trie = &trie.view
            member.labels = kept(self.owners, labels, trie.view.n_labels)
            member.target_words = kept(self.owners, target_words, trie.view.n_target_words)
            member.columns = kept(self.owners, columns, trie.view.n_features)
            self.members.push_back(member)
            self.n_labels = max(self.n_labels, max(labels, default=-1) + 1, trie.view.n_labels)
            self.n_columns = max(self.n_columns, max(columns, default=-1) + 1, trie.view.n_features)
        if not 1 <= self.members.size() <= MOST_GRAMMARS:
            raise ValueError("there are no grammars, or too many")

    cdef int64_t read_renumbered(
        self, int32_t grammar, int64_t place, int32_t arity, RuleView* view, float* features
    ) noexcept nogil:
        cdef const Member* member = &self.members[grammar]
        cdef float own[MAX_FEATURES]
        cdef int32_t i
        cdef int64_t following = read_rule(member.trie, place, arity, view, own)
        if following < 0:
            return following
        memset(features, 0, self.n_columns * sizeof(float))
        for i in range(member.trie.n_features):
            features[member.columns[i]] = own[i]
        view.lhs = member.labels[view.lhs]
        for i in range(arity):
            view.gap_labels[i] = member.labels[view.gap_labels[i]]
        for i in range(view.length):
            if view.target[i] >= 0:
                view.target[i] = member.target_words[view.target[i]]
        return following


cdef const int32_t* kept(list owners, numbers, Py_ssize_t least) except NULL:
    if len(numbers) < least:
        raise ValueError("the numbers are not those of the grammar")
    cdef const int32_t[::1] array = np.append(numbers, 0).astype(np.int32)
    owners.append(array)
    return &array[0]
