"""Builds the packed trie in one sweep over rules in order of source side.

A node is written after its rules and its children, when no later rule can fall under it. So
nothing written is ever changed, and only the path to the latest rule is in memory.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport Buffer, drain, release, reserve
from hiero_adj._kernels.grammar.columns cimport Columns, Row
from hiero_adj._kernels.grammar.trie cimport GAP, MAX_SYMBOLS

cdef enum:
    ONE = 0x3F800000  # the bits of 1.0


cdef struct OpenNode:
    int32_t symbol  # on the edge from its parent
    int64_t n_rules
    int64_t first_rule
    size_t first_child  # in the stack of finished children


cdef struct Child:
    int32_t symbol
    int64_t node


cdef inline char* _put(char* out, uint64_t value) noexcept nogil:
    while value >= 128:
        out[0] = <char>(value | 128)
        out += 1
        value >>= 7
    out[0] = <char>value
    return out + 1


@cython.final
cdef class Packer:
    """Call `add` for each batch, then `finish`. `start` is the file offset of the first byte."""

    cdef readonly int64_t n_rules, n_sources
    cdef readonly int32_t max_gaps, max_source_length, max_target_length
    cdef object _write
    cdef Buffer _buffer
    cdef int64_t _start  # of the buffer in the file
    cdef OpenNode _path[MAX_SYMBOLS + 1]
    cdef int32_t _depth
    cdef vector[Child] _children
    cdef vector[uint32_t] _usual  # each feature's first value besides 0 and 1, as bits

    def __init__(self, write, int64_t start, int32_t n_features):
        self._write = write
        self._start = start
        self._usual.resize(n_features, 0)

    def __dealloc__(self):
        release(&self._buffer)

    def add(self, Columns columns not None):
        cdef int64_t i
        cdef Row row
        if <size_t>columns.n_features != self._usual.size():
            raise ValueError("a batch has another number of features than its header")
        with nogil:
            for i in range(columns.n):
                columns.row(i, &row)
                self._descend(&row)
                self._put_rule(&row)
        self._flush()

    def finish(self):
        """Write the nodes still open. Returns the root, and each feature's usual value as bits."""
        while self._depth:
            self._close()
        root = self._put_node()
        self._flush()
        return root, self._usual

    cdef int _flush(self) except -1:
        self._start += self._buffer.size
        return drain(&self._buffer, self._write)

    cdef int _descend(self, const Row* row) except -1 nogil:
        """Make the open path spell the rule's source side, and count the rule at its end."""
        cdef int32_t i, shared = 0
        cdef OpenNode* node
        while (
            shared < self._depth and shared < row.n_source
            and self._path[shared + 1].symbol == max(row.source[shared], GAP)
        ):
            shared += 1
        if shared < self._depth and (
            shared == row.n_source or row.source[shared] < self._path[shared + 1].symbol
        ):
            with gil:
                raise ValueError(f"rule {self.n_rules} is out of order by source side")
        while self._depth > shared:
            self._close()
        for i in range(shared, row.n_source):
            self._path[i + 1] = OpenNode(max(row.source[i], GAP), 0, 0, self._children.size())
        self._depth = row.n_source
        node = &self._path[self._depth]
        if node.n_rules == 0:
            node.first_rule = self._start + self._buffer.size
            self.n_sources += 1
        node.n_rules += 1
        self.n_rules += 1
        return 0

    cdef int _close(self) except -1 nogil:
        cdef int64_t node = self._put_node()
        self._children.push_back(Child(self._path[self._depth].symbol, node))
        self._depth -= 1
        return 0

    cdef int64_t _put_node(self) except -1 nogil:
        """Write the deepest open node, and take its children off the stack."""
        cdef OpenNode* node = &self._path[self._depth]
        cdef Child* children = self._children.data() + node.first_child
        cdef size_t i, n = self._children.size() - node.first_child, width = 1
        cdef int64_t back, here = self._start + self._buffer.size
        cdef char* out = <char*>reserve(&self._buffer, 40 + 12 * n)
        while n and width < 8 and (here - children[0].node) >> 8 * width:
            width += 1
        out = _put(_put(out, n << 3 | (width - 1)), node.n_rules)
        if node.n_rules:
            out = _put(out, here - node.first_rule)
        for i in range(n):
            memcpy(out, &children[i].symbol, 4)
            out += 4
        for i in range(n):
            back = here - children[i].node
            memcpy(out, &back, 8)
            out += width
        self._buffer.size = out - <char*>self._buffer.data
        self._children.resize(node.first_child)
        return here

    cdef int _put_rule(self, const Row* row) except -1 nogil:
        cdef int32_t i, arity = 0
        cdef bint labelled = row.lhs != 0
        cdef char* out = <char*>reserve(
            &self._buffer,
            32 + 5 * (row.n_source + row.n_target + self._usual.size()) + 2 * row.n_links,
        )
        for i in range(row.n_source):
            arity += row.source[i] < 0
            labelled |= row.source[i] < GAP
        out = _put(out, row.n_target << 1 | labelled)
        if labelled:
            out = _put(out, row.lhs)
            for i in range(row.n_source):
                if row.source[i] < 0:
                    out = _put(out, ~row.source[i])
        for i in range(row.n_target):
            out = _put(out, <int64_t>row.target[i] + arity)
        out = _put_features(out, row.features, self._usual.data(), <int32_t>self._usual.size())
        self._buffer.size = _put_links(out, row) - <char*>self._buffer.data
        self.max_gaps = max(self.max_gaps, arity)
        self.max_source_length = max(self.max_source_length, row.n_source)
        self.max_target_length = max(self.max_target_length, row.n_target)
        return 0


cdef inline char* _put_features(
    char* codes, const float* values, uint32_t* usual, int32_t n
) noexcept nogil:
    """Two bits for each feature (0, 1, its usual value, another), then the other values."""
    cdef char* out = codes + ((n + 3) >> 2)
    cdef uint32_t bits = 0, code, byte = 0
    cdef int32_t i
    for i in range(n):
        memcpy(&bits, &values[i], 4)
        if usual[i] == 0 and bits << 1 != 0 and bits != ONE:
            usual[i] = bits
        code = (3 - 2 * (bits == ONE) - (bits == usual[i])) * (bits << 1 != 0)
        memcpy(out, &bits, 4)
        out += 4 * (code == 3)
        byte = (byte if i & 3 else 0) | code << 2 * (i & 3)
        codes[i >> 2] = <char>byte
    return out


cdef inline char* _put_links(char* out, const Row* row) noexcept nogil:
    """A byte for each link, or two if any position is above 15."""
    cdef uint8_t highest = 0
    cdef int32_t i
    for i in range(2 * row.n_links):
        highest |= row.links[i]
    out = _put(out, row.n_links << 1 | (highest > 15))
    if highest > 15:
        memcpy(out, row.links, 2 * row.n_links)
        return out + 2 * row.n_links
    for i in range(row.n_links):
        out[i] = <char>(row.links[2 * i] << 4 | row.links[2 * i + 1])
    return out + row.n_links
