"""Links as text. Python would take half as long to write them as the aligner to find them."""

from libc.stdint cimport int16_t, int64_t
from libcpp.string cimport string, to_string


def link_lines(const int16_t[:, ::1] pairs, const int64_t[::1] offsets):
    cdef string text
    cdef int64_t line, at
    for line in range(offsets.shape[0] - 1):
        for at in range(offsets[line], offsets[line + 1]):
            if at > offsets[line]:
                text.push_back(b" ")
            text.append(to_string(<int>pairs[at, 0])).push_back(b"-")
            text.append(to_string(<int>pairs[at, 1]))
        text.push_back(b"\n")
    return <bytes>text
