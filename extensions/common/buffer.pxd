# Bytes that grow: `reserve` room once for a whole record, then write through a bare pointer.

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, realloc

cdef enum:
    SLACK = 32  # bytes past the end that may be read and written, so that copies go by blocks


cdef struct Buffer:  # all zeros is an empty one
    uint8_t* data
    size_t size  # bytes in use
    size_t capacity


cdef inline uint8_t* reserve(Buffer* buffer, size_t size) except NULL nogil:
    """Room for `size` more bytes. The caller adds what it uses to `buffer.size`."""
    if buffer.size + size + SLACK > buffer.capacity:
        enlarge(buffer, buffer.size + buffer.size // 2 + size + 1024)
    return buffer.data + buffer.size


cdef inline int enlarge(Buffer* buffer, size_t capacity) except -1 nogil:
    cdef void* data = realloc(buffer.data, capacity)
    if data == NULL:
        raise MemoryError()
    buffer.data = <uint8_t*>data
    buffer.capacity = capacity
    return 0


cdef inline int drain(Buffer* buffer, write) except -1:
    """Lend the bytes to `write`, which must not keep them, and empty the buffer."""
    if buffer.size:
        with PyMemoryView_FromMemory(<char*>buffer.data, buffer.size, PyBUF_READ) as view:
            write(view)
        buffer.size = 0
    return 0


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.data)
