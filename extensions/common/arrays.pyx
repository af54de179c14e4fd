"""From a kernel's memory to numpy."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy

import numpy as np


cdef to_array(const void* data, tuple shape, dtype):
    cdef Py_buffer raw  # a memoryview would take several times as long for a small array
    array = np.empty(shape, dtype)
    PyObject_GetBuffer(array, &raw, PyBUF_WRITABLE)
    if raw.len:
        memcpy(raw.buf, data, raw.len)
    PyBuffer_Release(&raw)
    return array
