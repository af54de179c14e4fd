"""Records by partition: in one thread's buckets as they are made, and in pieces afterwards."""

cimport cython
from libc.errno cimport EINTR, EIO, errno
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset
from posix.unistd cimport pread

from hiero_adj._kernels.common.buffer cimport SLACK, release

import os

import numpy as np


cdef class Buckets:
    """The buckets start in one slab with room for ``expected`` bytes, and leave it if they must.

    numpy asks for huge pages, without which nearly every record costs a miss in the TLB.
    """

    def __cinit__(self, size_t partitions, size_t expected=0):
        # An odd number of cache lines, so that the buckets' ends fall into different cache sets.
        cdef size_t i, capacity = (expected * 3 // 2 // partitions // 64 | 1) * 64
        self.slab = np.empty(partitions * capacity, np.uint8)
        cdef uint8_t[::1] slab = self.slab
        self.buffers.resize(partitions)
        for i in range(partitions):
            self.buffers[i].data = &slab[i * capacity]
            self.buffers[i].capacity = capacity
            self.buffers[i].borrowed = True

    def __dealloc__(self):
        for i in range(self.buffers.size()):
            release(&self.buffers[i])

    cdef size_t filled(self) noexcept nogil:
        cdef size_t i, total = 0
        for i in range(self.buffers.size()):
            total += self.buffers[i].size
        return total

    @property
    def size(self):
        return self.filled()

    def drain(self, size_t first, size_t last):
        """Empty the partitions from ``first`` up to ``last``; give their bytes and offsets."""
        if not first <= last <= self.buffers.size():
            raise IndexError("no such partitions")
        offsets = np.zeros(last - first + 1, np.int64)
        cdef int64_t[::1] at = offsets
        cdef size_t i
        for i in range(last - first):
            at[i + 1] = at[i] + self.buffers[first + i].size
        data = np.empty(at[last - first], np.uint8)
        cdef uint8_t[::1] out = data
        with nogil:
            for i in range(last - first):
                if at[i + 1] > at[i]:
                    memcpy(&out[at[i]], self.buffers[first + i].data, at[i + 1] - at[i])
                self.buffers[first + i].size = 0
        return data, offsets


cdef struct Piece:
    const uint8_t* data  # NULL if the piece is in a file
    int descriptor
    const int64_t* offsets  # of its partitions, in the data or in the file


@cython.final
cdef class Pieces:
    """What many drains of the same partitions gave. Any threads may read once all are added."""

    cdef vector[Piece] pieces
    cdef list owners
    cdef Py_ssize_t partitions

    def __init__(self, Py_ssize_t partitions):
        self.partitions = partitions
        self.owners = []

    def __len__(self):
        return self.pieces.size()

    def add(self, const int64_t[::1] offsets, const uint8_t[::1] data=None, int descriptor=-1):
        """A piece that is either in ``data`` or in an open file."""
        if offsets.shape[0] != self.partitions + 1:
            raise ValueError("the offsets are for other partitions")
        if offsets[self.partitions] == offsets[0]:
            return
        cdef Piece piece
        piece.data = NULL
        piece.descriptor = descriptor
        piece.offsets = &offsets[0]
        if data is not None:
            piece.data = &data[0]
        self.owners.append((offsets, data))
        self.pieces.push_back(piece)

    def read(self, Py_ssize_t partition, size_t first, int64_t enough):
        """Join a partition's records, from piece ``first`` until there are ``enough`` bytes.

        Returns them, with 32 readable bytes beyond their end, and the piece to go on from.
        """
        if not 0 <= partition < self.partitions:
            raise IndexError("no such partition")
        cdef size_t i, last = first
        cdef int64_t start, length, size = 0
        cdef int error = 0
        while last < self.pieces.size() and size < enough:
            size += self.pieces[last].offsets[partition + 1] - self.pieces[last].offsets[partition]
            last += 1
        block = np.empty(size + SLACK, np.uint8)
        cdef uint8_t[::1] view = block
        cdef uint8_t* out = &view[0]
        with nogil:
            for i in range(first, last):
                start = self.pieces[i].offsets[partition]
                length = self.pieces[i].offsets[partition + 1] - start
                if self.pieces[i].data != NULL:
                    memcpy(out, self.pieces[i].data + start, length)
                else:
                    error = error or read_fully(self.pieces[i].descriptor, out, length, start)
                out += length
            memset(out, 0, SLACK)
        if error:
            raise OSError(error, f"cannot read spilled records: {os.strerror(error)}")
        return block[:size], last


cdef int read_fully(int descriptor, uint8_t* out, int64_t size, int64_t position) noexcept nogil:
    """Returns 0 or an error number."""
    cdef Py_ssize_t got
    while size:
        got = pread(descriptor, out, size, position)
        if got > 0:
            out, size, position = out + got, size - got, position + got
        elif got == 0 or errno != EINTR:
            return errno if got else EIO
    return 0
