"""The poll for Ctrl-C; interrupts.pxd says when it is made."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

from concurrent.futures import CancelledError


@cython.final
cdef class Interrupts:
    cdef int poll(self) except -1 nogil:
        self.work = 0
        with gil:
            PyErr_CheckSignals()
            if self.stop is not None and self.stop.is_set():
                raise CancelledError
        return 0
