"""Words to dense ids and back."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

cimport cython

from hiero_adj._kernels.common.hashing cimport hash_number, scramble
from hiero_adj._kernels.common.intrinsics cimport prefetch as prefetch_address

import numpy as np

cdef enum:
    # A word of up to this many bytes is spelled out in its slot, so finding it costs one cache
    # miss, not three. A longer one is stood for by its hash, and compared with `letters`.
    INLINE_BYTES = 11


cdef inline uint64_t key_of(const char* word, size_t length) noexcept nogil:
    """The first 8 bytes, or a hash. Overlapping loads cover the word without reading past it."""
    cdef const unsigned char* at = <const unsigned char*>word
    cdef uint64_t code = length, chunk = 0
    cdef uint32_t first = 0, last = 0
    if length > INLINE_BYTES:
        while length > 8:
            memcpy(&chunk, at, 8)
            code = hash_number(code ^ chunk)
            at += 8
            length -= 8
        memcpy(&chunk, at + length - 8, 8)
        return hash_number(code ^ chunk)
    if length >= 4:
        memcpy(&first, at, 4)
        memcpy(&last, at + min(length, <size_t>8) - 4, 4)
    elif length:
        first = at[0] | at[length >> 1] << 8 | at[length - 1] << 16
    return <uint64_t>last << 32 | first


cdef inline uint64_t tail_of(const char* word, size_t length) noexcept nogil:
    """32 bits: the length, and the bytes that `key_of` leaves out of an inline word."""
    if length <= 8:
        return length
    cdef const unsigned char* last = <const unsigned char*>word + length - 3
    return min(length, <size_t>255) | last[0] << 8 | last[1] << 16 | <uint64_t>last[2] << 24


cdef inline size_t home(uint64_t key, uint64_t tail, size_t mask) noexcept nogil:
    return hash_number(scramble(key) + tail) & mask & ~<size_t>1


cdef bytes utf8(word):
    return word if isinstance(word, bytes) else word.encode()


@cython.final
cdef class Vocabulary:
    """Numbers words from 0 in the order they are first seen. No word or id is special."""

    def __cinit__(self):
        self.bounds.push_back(0)
        self.slots.resize(64)

    def __init__(self, words=()):
        for word in words:
            self.add(word)

    @staticmethod
    def from_arrays(const unsigned char[::1] blob, const int64_t[::1] offsets):
        """The inverse of ``blob`` and ``offsets``."""
        cdef Vocabulary made = Vocabulary()
        cdef const char* letters = ""
        if blob.shape[0]:
            letters = <const char*>&blob[0]
        cdef Py_ssize_t i
        for i in range(offsets.shape[0] - 1):
            if not 0 <= offsets[i] <= offsets[i + 1] <= blob.shape[0]:
                raise ValueError("word offsets are out of order or out of range")
            if made.intern(letters + offsets[i], offsets[i + 1] - offsets[i]) != i:
                raise ValueError("a word is listed twice")
        return made

    cdef size_t _probe(self, const char* word, size_t length, uint64_t key) noexcept nogil:
        """The slot that holds the word, or the empty one where it belongs."""
        cdef const uint64_t* slots = self.slots.data()
        cdef uint64_t tail = tail_of(word, length)
        cdef size_t mask = self.slots.size() - 1, at = home(key, tail, mask)
        cdef int32_t found
        while slots[at]:
            if slots[at + 1] == key and slots[at] >> 32 == tail:
                if length <= INLINE_BYTES:
                    break
                found = <uint32_t>slots[at] - 1
                if self.length(found) == length and memcmp(self.data(found), word, length) == 0:
                    break
            at = (at + 2) & mask
        return at

    cdef int _grow(self) except -1 nogil:
        cdef vector[uint64_t] larger
        larger.resize(2 * self.slots.size())
        cdef size_t mask = larger.size() - 1, old, at
        for old in range(0, self.slots.size(), 2):
            if self.slots[old]:
                at = home(self.slots[old + 1], self.slots[old] >> 32, mask)
                while larger[at]:
                    at = (at + 2) & mask
                larger[at], larger[at + 1] = self.slots[old], self.slots[old + 1]
        self.slots.swap(larger)
        return 0

    cdef int32_t find(self, const char* word, size_t length) noexcept nogil:
        return <int32_t><uint32_t>self.slots[self._probe(word, length, key_of(word, length))] - 1

    cdef int32_t intern(self, const char* word, size_t length) except -1 nogil:
        cdef uint64_t key = key_of(word, length)
        cdef size_t at = self._probe(word, length, key)
        cdef int32_t fresh
        if self.slots[at]:
            return <uint32_t>self.slots[at] - 1
        fresh = self.size()
        if fresh == INT32_MAX - 1:
            raise MemoryError("a vocabulary holds at most 2**31 - 2 words")
        self.letters.append(word, length)
        self.bounds.push_back(self.letters.size())
        self.slots[at] = tail_of(word, length) << 32 | <uint64_t>(fresh + 1)
        self.slots[at + 1] = key
        if 4 * self.bounds.size() > self.slots.size():
            self._grow()
        return fresh

    cdef void prefetch(self, const char* word, size_t length) noexcept nogil:
        cdef size_t at = home(key_of(word, length), tail_of(word, length), self.slots.size() - 1)
        prefetch_address(self.slots.data() + at)

    cdef int32_t size(self) noexcept nogil:
        return self.bounds.size() - 1

    cdef const char* data(self, int32_t word) noexcept nogil:
        return self.letters.data() + self.bounds[word]

    cdef size_t length(self, int32_t word) noexcept nogil:
        return self.bounds[word + 1] - self.bounds[word]

    def add(self, word):
        """The id of a word, which is new if the word is."""
        cdef bytes encoded = utf8(word)
        return self.intern(encoded, len(encoded))

    def get(self, word, default=-1):
        cdef bytes encoded = utf8(word)
        cdef int32_t found = self.find(encoded, len(encoded))
        return default if found < 0 else found

    def ids_in(self, Vocabulary other not None):
        """For each word here, its id in ``other``, or -1."""
        ids = np.empty(self.size(), dtype=np.int32)
        cdef int32_t[::1] view = ids
        cdef int32_t word
        with nogil:
            for word in range(self.size()):
                view[word] = other.find(self.data(word), self.length(word))
        return ids

    def copy(self):
        cdef Vocabulary made = Vocabulary()
        made.letters.append(self.letters)
        made.bounds.assign(self.bounds.begin(), self.bounds.end())
        made.slots.assign(self.slots.begin(), self.slots.end())
        return made

    @property
    def blob(self):
        """A copy of all words' UTF-8 bytes, end to end."""
        return PyBytes_FromStringAndSize(self.letters.data(), self.letters.size())

    @property
    def offsets(self):
        """A copy of where each word starts in ``blob``, and where the last ends."""
        return np.array(<int64_t[:self.bounds.size()]>self.bounds.data())

    def __len__(self):
        return self.size()

    def __getitem__(self, Py_ssize_t word):
        if not 0 <= word < self.size():
            raise IndexError(f"no word has the id {word}")
        return PyUnicode_DecodeUTF8(self.data(word), self.length(word), NULL)

    def __contains__(self, word):
        return self.get(word) >= 0

    def __iter__(self):
        return map(self.__getitem__, range(self.size()))

    def __reduce__(self):
        return _restore, (self.blob, self.offsets)

    def __repr__(self):
        return f"<Vocabulary of {self.size():,} words>"


def _restore(blob, offsets):
    return Vocabulary.from_arrays(blob, offsets)
