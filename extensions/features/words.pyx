"""The ids of a line's words. This runs for each line with the interpreter's lock held, so the
look-ups of a line wait for memory together."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


cdef int look_up(Vocabulary known, words, vector[int32_t]& ids) except -1:
    """Appends their ids; -1 for None, and for an unknown word."""
    cdef const char* letters
    cdef Py_ssize_t length
    for word in words:
        if word is not None:
            letters = PyUnicode_AsUTF8AndSize(word, &length)
            known.prefetch(letters, length)
    for word in words:
        if word is None:
            ids.push_back(-1)
        else:
            letters = PyUnicode_AsUTF8AndSize(word, &length)
            ids.push_back(known.find(letters, length))
    return 0


def id_rows(vocabularies, words):
    """A row of `look_up` for each vocabulary."""
    cdef vector[int32_t] ids
    for known in vocabularies:
        look_up(known, words, ids)
    return to_array(ids.data(), (len(vocabularies), len(words)), np.int32)


@cython.final
cdef class Words:
    """The grammars' words on one side, followed by the `new` ones that only one sentence has."""

    cdef Vocabulary known
    cdef dict new_ids
    cdef readonly list new

    def __cinit__(self, Vocabulary known not None):
        self.known, self.new_ids, self.new = known, {}, []

    def __len__(self):
        return self.known.size() + len(self.new)

    def add(self, words):
        """The ids of these words, which are given one if they have none."""
        cdef vector[int32_t] ids
        cdef size_t i
        look_up(self.known, words, ids)
        for i, word in enumerate(words):
            if ids[i] < 0:
                ids[i] = self.new_ids.setdefault(word, len(self))
                if len(self.new_ids) > len(self.new):
                    self.new.append(word)
        return ids

    def id(self, word):
        """-1 for a word that is not among them."""
        return self.new_ids.get(word, self.known.get(word))

    def spell(self, size_t word):
        if word < <size_t>self.known.size():
            return PyUnicode_DecodeUTF8(self.known.data(word), self.known.length(word), NULL)
        with cython.boundscheck(True):
            return self.new[word - self.known.size()]
