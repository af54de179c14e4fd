# Output bytes: ask for room once for each rule, then write through a bare pointer.

from cpython.memoryview cimport PyMemoryView_FromMemory
from cpython.buffer cimport PyBUF_READ
from libc.stdlib cimport free, realloc


cdef struct Buffer:
    char* data
    size_t size
    size_t capacity


cdef int _grow(Buffer* buffer, size_t capacity) except -1 nogil:
    cdef char* data = <char*>realloc(buffer.data, capacity)
    if data == NULL:
        with gil:
            raise MemoryError()
    buffer.data = data
    buffer.capacity = capacity
    return 0


cdef inline char* room(Buffer* buffer, size_t size) except NULL nogil:
    """The end of the buffer, with at least `size` free bytes after it."""
    if buffer.size + size >= buffer.capacity:
        _grow(buffer, 2 * (buffer.size + size) + 64)
    return buffer.data + buffer.size


cdef int drain(Buffer* buffer, write) except -1:
    """Lend the bytes to `write`, which must not keep them, and empty the buffer."""
    if buffer.size:
        with PyMemoryView_FromMemory(buffer.data, buffer.size, PyBUF_READ) as view:
            write(view)
        buffer.size = 0
    return 0


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.data)
