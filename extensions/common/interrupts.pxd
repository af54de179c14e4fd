# Lets Ctrl-C, or another thread that sets the event `stop`, end a long call.

cimport cython
from libc.stdint cimport int64_t

cdef enum:
    WORK_BETWEEN_POLLS = 1 << 17  # some tens of milliseconds


@cython.final
cdef class Interrupts:
    cdef object stop  # a threading.Event, or None
    cdef int64_t work

    cdef int poll(self) except -1 nogil  # raises KeyboardInterrupt or CancelledError

    cdef inline int check(self, int64_t work) except -1 nogil:
        """Count work, in steps of about a cache miss, and poll when enough has been done."""
        self.work += work
        if self.work > WORK_BETWEEN_POLLS:
            self.poll()
        return 0
