# Copies of a kernel's memory, for Python. `data` may be NULL if there is nothing to copy.

from cpython.bytes cimport PyBytes_FromStringAndSize

cdef to_array(const void* data, tuple shape, dtype)


cdef inline bytes to_bytes(const void* data, size_t size):
    return PyBytes_FromStringAndSize(<const char*>data, size)
