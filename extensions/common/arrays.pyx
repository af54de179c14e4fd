"""From a kernel's memory to numpy."""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

import numpy as np


cdef to_array(const void* data, tuple shape, dtype):
    array = np.empty(shape, dtype)
    cdef uint8_t[::1] raw = array.reshape(-1).view(np.uint8)
    if raw.shape[0]:
        memcpy(&raw[0], data, raw.shape[0])
    return array
