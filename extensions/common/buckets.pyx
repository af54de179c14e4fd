"""Records by partition: in pages of memory, which are never copied, or in files."""

cimport cython
from libc.errno cimport EINTR, EIO, errno
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy
from posix.unistd cimport pread

import mmap
import os

import numpy as np

cdef enum:
    SMALL_SLAB = 256 << 10
    LARGE_SLAB = 4 << 20
    WRITTEN_AT_ONCE = 1 << 20


cdef class Block:
    """Some records of one partition."""


@cython.final
cdef class Band:
    """The pages of consecutive partitions, whose memory goes back to the system together.

    ``size`` is the bytes of those pages.
    """

    def __cinit__(self, size_t partitions):
        self.pages.resize(partitions)
        self.slabs = []

    cdef uint8_t* new_page(self) except NULL nogil:
        if self.free == self.end:
            with gil:
                size = SMALL_SLAB if self.size < LARGE_SLAB // 2 else LARGE_SLAB
                self.free = new_slab(size, self.slabs)
                self.end = self.free + <size_t>size
        self.free += PAGE
        self.size += PAGE
        return self.free - PAGE

    def absorb(self, Band other not None):
        """Add the records of another band for the same partitions."""
        cdef size_t i
        for i in range(self.pages.size()):
            self.pages[i].insert(self.pages[i].end(), other.pages.at(i).begin(),
                                 other.pages[i].end())
        self.slabs += other.slabs
        self.size += other.size

    def sizes(self):
        """The bytes of each partition's records."""
        sizes = np.zeros(self.pages.size(), np.int64)
        cdef int64_t[::1] out = sizes
        cdef size_t i
        for i in range(self.pages.size()):
            for page in self.pages[i]:
                out[i] += page.size
        return sizes

    def block(self, size_t partition):
        cdef Block block = Block()
        block.pages, block.owner = self.pages.at(partition), self
        return block

    def write(self, write):
        """Give all records to ``write`` in order of partition, in parts that it must not keep."""
        part = np.empty(WRITTEN_AT_ONCE, np.uint8)
        cdef uint8_t[::1] out = part
        cdef size_t i, size = 0
        with nogil:
            for i in range(self.pages.size()):
                for page in self.pages[i]:
                    if size + PAGE > WRITTEN_AT_ONCE:
                        with gil:
                            write(part[:size].data)
                        size = 0
                    memcpy(&out[size], page.data, page.size)
                    size += page.size
        write(part[:size].data)


cdef uint8_t* new_slab(size_t size, list slabs) except NULL:
    """Without huge pages, nearly every record would cost a miss in the TLB."""
    try:
        slab = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    try:
        slab.madvise(mmap.MADV_HUGEPAGE)
    except (AttributeError, OSError):
        pass  # this system has none
    slabs.append(slab)
    cdef uint8_t[::1] view = slab
    return &view[0]


@cython.final
cdef class Buckets:
    """One thread writes records into these. They are in bands of ``width`` partitions.

    ``size`` is the bytes of their full pages, and ``claimed`` is for whoever counts those.
    """

    def __cinit__(self, size_t partitions, size_t width):
        self.open.assign(partitions, Page(NULL, PAGE))
        self.width, self.bands = width, []
        self.drain()

    cdef int turn(self, Page* page) except -1 nogil:
        cdef size_t partition = page - self.open.data()
        self.close(partition)
        page[0] = Page((<Band>self.borrowed[partition // self.width]).new_page(), 0)
        return 0

    cdef int close(self, size_t partition) except -1 nogil:
        if self.open[partition].data:
            (<Band>self.borrowed[partition // self.width]).pages[partition % self.width].push_back(
                self.open[partition])
            self.size += PAGE
        self.open[partition] = Page(NULL, PAGE)
        return 0

    def drain(self):
        """Give the bands, and start anew."""
        cdef size_t i, partitions = self.open.size()
        for i in range(partitions):
            self.close(i)
        drained = self.bands
        self.bands = [Band(min(self.width, partitions - first))
                      for first in range(0, partitions, self.width)]
        self.borrowed.clear()
        for band in self.bands:
            self.borrowed.push_back(<void*>band)
        self.size = self.claimed = 0
        return drained


cdef struct Piece:
    int descriptor
    const int64_t* offsets  # of its partitions, in the file


@cython.final
cdef class Pieces:
    """Stretches of open files, each with the same partitions. Any threads may read them."""

    cdef vector[Piece] pieces
    cdef readonly list offsets
    cdef Py_ssize_t partitions

    def __init__(self, Py_ssize_t partitions):
        self.partitions = partitions
        self.offsets = []

    def add(self, int descriptor, offsets):
        cdef const int64_t[::1] view = offsets
        if view.shape[0] != self.partitions + 1:
            raise ValueError("the offsets are for other partitions")
        self.offsets.append(offsets)
        self.pieces.push_back(Piece(descriptor, &view[0]))

    def read(self, Py_ssize_t partition, size_t first, int64_t enough):
        """Join a partition's records, from piece ``first`` until there are ``enough`` bytes.

        Returns their block, and the piece to go on from.
        """
        if not 0 <= partition < self.partitions:
            raise IndexError("no such partition")
        cdef size_t i, last = first
        cdef int64_t start, length, size = 0
        cdef int error = 0
        cdef Block block = Block()
        while last < self.pieces.size() and size < enough:
            size += self.pieces[last].offsets[partition + 1] - self.pieces[last].offsets[partition]
            last += 1
        block.owner = np.empty(size + SLACK, np.uint8)
        cdef uint8_t[::1] view = block.owner
        cdef uint8_t* out = &view[0]
        block.pages.push_back(Page(out, size))
        with nogil:
            for i in range(first, last):
                start = self.pieces[i].offsets[partition]
                length = self.pieces[i].offsets[partition + 1] - start
                error = error or read_fully(self.pieces[i].descriptor, out, length, start)
                out += length
        if error:
            raise OSError(error, f"cannot read spilled records: {os.strerror(error)}")
        return block, last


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
